from libc.stdint cimport int64_t as i64

ctypedef fused number:
    double
    object

cpdef void charge(const i64[::1] first, const i64[::1] item, const i64[::1] group,
                  number[::1] coefficient, const i64[:, ::1] covers, number[::1] price,
                  number[:, ::1] gain)

cpdef void multiply(const i64[::1] first_entry, const i64[::1] row, const i64[::1] group,
                    const double[::1] coefficient, const i64[:, ::1] covers,
                    const i64[::1] first_cell, const i64[::1] slot, const i64[::1] item,
                    i64[::1] place, i64[::1] first_out, i64[::1] row_out, double[::1] entry_out)
