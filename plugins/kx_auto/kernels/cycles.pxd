cimport cython
from libc.stdint cimport int64_t as i64

ctypedef fused number:
    double
    object

@cython.locals(best_in=cython.double[::1], best_out=cython.double[::1])
cpdef void balance(const i64[::1] first, const i64[::1] taker, const double[::1] gain,
                   double[::1] potential, i64 sweeps)

@cython.locals(reached=number[::1], so_far=number[::1], label_of=i64[::1], end=i64[::1],
               last=i64[::1], prefix=i64[::1], closing=i64[::1], e=i64, k=i64)
cpdef void best_walks(const i64[::1] first, const i64[::1] taker, number[::1] gain,
                      const i64[::1] first_in, const i64[::1] into, const i64[::1] giver,
                      const i64[::1] starts, number[::1] best, i64[:, ::1] walks, i64 each,
                      i64 breadth)
