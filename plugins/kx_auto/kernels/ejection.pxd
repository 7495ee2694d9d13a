cimport cython
from libc.stdint cimport int64_t as i64

from kx_auto.kernels.bookings cimport Bookings

cdef i64 DEEPEST, SHUFFLES, REWEIGHING, WINDOW
cdef double LEEWAY

@cython.final
cdef class Ejection:
    cdef Bookings plan
    cdef const i64[::1] allowance, first_offer, offer, offer_giver, offer_donor, takers
    cdef const double[::1] slips, offer_cost, cost, idle_cost
    cdef i64[::1] touched, options, reaches
    cdef readonly i64[::1] best_edge, best_frame
    cdef i64 state, moves, reach
    cdef readonly double most
    cdef double budget

    cdef i64 below(self, i64 count) noexcept nogil
    cdef void orphan(self, i64 club) noexcept nogil
    @cython.locals(found=i64, donor=i64)
    cdef i64 some_taker(self, i64 club) noexcept nogil
    @cython.locals(i=i64, club=i64, change=i64)
    cdef bint accepts(self, double least) noexcept nogil
    @cython.locals(apart=i64)
    cdef bint is_near(self, i64 giver, i64 club) noexcept nogil
    @cython.locals(giver=i64, fed=bint, free=bint)
    cdef bint has_spare(self, i64 offer, i64 club) noexcept nogil
    @cython.locals(offer=i64, count=i64, tied=bint, may_idle=bint, pick=i64, following=i64)
    cdef bint eject(self, i64 club, double least) noexcept nogil
    cdef i64 displaced(self, i64 giver, i64 donor) noexcept nogil
    @cython.locals(_=i64)
    cdef void shuffle(self, double least) noexcept nogil
    @cython.locals(i=i64, slip=double, least=double)
    cdef void move(self, double temperature) noexcept nogil
    @cython.locals(club=i64)
    cdef void note_best(self) noexcept nogil
    cpdef void anneal(self, double temperature, i64 steps)
