cimport cython
from libc.stdint cimport int64_t as i64

ctypedef fused number:
    double
    object

cpdef void look_ahead(const i64[::1] first, const i64[::1] earlier, const i64[::1] slot,
                      const i64[::1] giver, const i64[::1] taker, number[:, ::1] gain,
                      number[:, ::1] ahead, i64[:, ::1] move)

cpdef void look_behind(const i64[::1] first, const i64[::1] earlier, const i64[::1] slot,
                       const i64[::1] giver, const i64[::1] taker, number[:, ::1] gain,
                       number[:, ::1] behind, i64[:, ::1] move)

@cython.locals(length=i64, move=i64, step=i64, club=i64, best=i64, k=i64)
cpdef void trace(const i64[::1] first, const i64[::1] earlier, const i64[::1] giver,
                 const i64[::1] taker, number[:, ::1] behind, const i64[:, ::1] came,
                 const i64[:, ::1] goes, const i64[::1] clubs, const i64[::1] steps,
                 i64[:, ::1] chains)
