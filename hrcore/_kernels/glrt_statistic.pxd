from libc.stdint cimport int32_t, int64_t

from .log_table cimport table_log2


# Pulses of one width at phase, phase + period, ...; lengths are in samples.
cdef struct Pulses:
    int32_t period
    int32_t phase
    int32_t count   # |S2|: samples inside the pulses
    int32_t sum     # of their magnitudes
    int64_t score   # equation (9) in units of SCORE_UNIT; 0 if nothing stands out


cdef class Statistic:
    cdef int32_t[::1] magnitudes   # in: the window's |x|, summing to under 2**30
    cdef int32_t[::1] prefix       # prefix[n] is the sum of the first n magnitudes
    cdef int32_t[::1] box          # box[n] is the excess in one pulse at phase n; then zeros
    cdef int32_t length, total, mean, width, lead
    cdef const int32_t* table
    cdef int64_t window_term       # the first of equation (9)

    cdef void take_window(self, int32_t length) noexcept nogil
    cdef int64_t table_score(self, int32_t count, int32_t sum) noexcept nogil
    cdef int64_t exact_score(self, int32_t count, int32_t sum) noexcept nogil


cdef inline Pulses unscored(Statistic window, int32_t period, int32_t phase) noexcept nogil:
    cdef int32_t start = phase - window.lead, excess = 0, count = min(0, start)
    while start < window.length:
        excess += window.box[start + window.lead]
        count += min(window.width, window.length - start)
        start += period
    return Pulses(period, phase, count, excess + window.mean * count, 0)


cdef inline int64_t log_term(const int32_t* table, int32_t count, int32_t value) noexcept nogil:
    """count * log2(value) in Q24. A value of 0 counts as 1."""
    return count * table_log2(table, max(value, 1))


cdef inline int64_t log_mean(const int32_t* table, int32_t count, int32_t sum) noexcept nogil:
    """count * log2(sum / count) in Q24, a term of equation (9)."""
    return log_term(table, count, sum) - log_term(table, count, count)
