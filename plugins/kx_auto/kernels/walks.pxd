cimport cython
from libc.stdint cimport int64_t as i64

cdef i64 LOOKS

@cython.locals(closing=i64[::1], seen=i64[::1], path=i64[::1], size=i64, longest=i64, steps=i64,
               walks=i64, i=i64, k=i64, _=i64, start=i64, club=i64, length=i64, looked=i64,
               following=i64, edge=i64, other=i64, most=double, total=double)
cpdef void fitting_cycles(
    const i64[::1] first, const i64[::1] taker, const double[::1] gain,
    const i64[::1] first_in, const i64[::1] inward, const i64[::1] giver,
    const i64[::1] centre, i64[::1] room, const i64[::1] starts, const i64[::1] chance,
    i64 attempts, i64[:, ::1] cycles)
