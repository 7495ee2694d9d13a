from libc.stdint cimport int64_t as i64

cpdef void descend(const i64[::1] first, const i64[::1] row, const double[::1] entry,
                   const double[::1] value, const double[::1] stride, double[::1] x,
                   const double[::1] penalty, double[::1] excess, double[::1] slack,
                   double[::1] price, i64[::1] awake, i64 sweeps, double damping,
                   double pull) noexcept nogil

cpdef i64 take(const i64[::1] first, const i64[::1] row, const double[::1] entry,
               const i64[::1] hard, double[::1] room, i64 j) noexcept nogil

cpdef void pack(const i64[::1] first, const i64[::1] row, const double[::1] entry,
                const i64[::1] hard, double[::1] room, const double[::1] x,
                i64[::1] taken) noexcept nogil

cpdef void shake(const i64[::1] first, const i64[::1] row, const double[::1] entry,
                 const double[::1] value, const double[::1] stride, double[::1] x,
                 const double[::1] penalty, double[::1] excess, double[::1] slack,
                 double[::1] price, i64[::1] awake, const double[::1] pulls, double damping,
                 const double[::1] worth, const i64[::1] hard, const double[::1] limit,
                 double[::1] room, i64[::1] best, double enough)
