cimport cython
from libc.stdint cimport int64_t as i64, uint8_t as u8

cdef double LEAST_PENALTY

@cython.final
cdef class Bookings:
    cdef readonly const i64[::1] donor, giver
    cdef const i64[::1] taker, first_donor, starter, donor_centre, club_centre
    cdef const i64[::1] bar, first_entry, row, discounted
    cdef const u8[:, ::1] barred, club_away, no_earlier
    cdef const double[::1] value, discount, entry
    cdef i64[:, ::1] theatres, log
    cdef i64[::1] places, into, gift, given, depth, changed, queue, waiting, seen
    cdef readonly i64[::1] booked, frame
    cdef readonly double[::1] slack, penalty, toll
    cdef public double toll_share
    cdef i64 cycle_cap, chain_cap, changes, logged, stamp, climbs, steps
    cdef readonly bint has_caps
    cdef double worth, tolls, hope

    cdef void link(self, i64 edge) noexcept nogil
    cdef i64 credit_spent(self, i64 edge) noexcept nogil
    cdef void unlink(self, i64 club) noexcept nogil
    @cython.locals(k=i64, factor=double)
    cdef void count(self, i64 edge, i64 t, i64 sign) noexcept nogil
    @cython.locals(r=i64, total=double)
    cdef double fines(self) noexcept nogil
    cdef double score(self) noexcept nogil
    @cython.locals(r=i64)
    cdef void reweigh(self) noexcept nogil
    cdef bint fits(self, i64 edge, i64 t) noexcept nogil
    cdef void book(self, i64 club, i64 t, i64 depth) noexcept nogil
    cdef void cancel(self, i64 club) noexcept nogil
    cdef void settle(self, i64 club) noexcept nogil
    cdef void release(self, i64 club) noexcept nogil
    cdef i64 top_of(self, i64 club) noexcept nogil
    @cython.locals(fed=bint, depth=i64, earliest=i64, t=i64)
    cdef void book_link(self, i64 club) noexcept nogil
    @cython.locals(t=i64, done=i64, i=i64)
    cdef void book_cycle(self, i64 length) noexcept nogil
    @cython.locals(club=i64, size=i64, at=i64, donor=i64, below=i64)
    cdef void book_tree(self, i64 top) noexcept nogil
    @cython.locals(i=i64, club=i64, donor=i64)
    cdef void release_takers(self, i64 first, i64 last) noexcept nogil
    @cython.locals(donor=i64, below=i64, stays=bint)
    cdef bint in_time(self, i64 club) noexcept nogil
    @cython.locals(i=i64, lowest=i64, released=i64)
    cdef bint rebook(self, double least, i64 reach) noexcept nogil
    @cython.locals(i=i64)
    cdef void keep(self) noexcept nogil
    @cython.locals(i=i64, club=i64)
    cdef void undo(self) noexcept nogil
    @cython.locals(club=i64)
    cdef void clear(self) noexcept nogil
    @cython.locals(i=i64)
    cpdef void place(self, const i64[::1] edges)
    @cython.locals(i=i64, size=i64, at=i64, club=i64, donor=i64)
    cpdef void load(self, const i64[::1] edges, const i64[::1] frames)
