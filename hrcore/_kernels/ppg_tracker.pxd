from .ppg_shape cimport BINS, MOVES, Scores


# The chance of each rate after one analysis, and how the rate could have moved since the last.
cdef struct Belief:
    float chance[BINS]
    float move[MOVES]
    float jump


cdef void advance(Belief* belief, const Scores* scores, float share) noexcept nogil
cdef void revise(Belief* belief, const Belief* following) noexcept nogil
cdef double median_bin(const Belief* belief) noexcept nogil
cdef double chance_between(const Belief* belief, double low_bin, double high_bin) noexcept nogil
