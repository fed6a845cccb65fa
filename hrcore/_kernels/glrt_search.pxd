from libc.stdint cimport int32_t, int64_t

from .log_table cimport table_log2


# Pulses of one width at phase, phase + period, ...; lengths are in samples.
cdef struct Pulses:
    int32_t period
    int32_t phase
    int32_t count   # |S2|: samples inside the pulses
    int32_t sum     # of their magnitudes
    int64_t score   # equation (9) in units of SCORE_UNIT; 0 if nothing stands out


cdef class PulseSearch:
    cdef int32_t[::1] magnitudes   # in: the window's |x|, summing to under 2**30
    cdef int32_t[::1] prefix       # out: prefix[n] is the sum of the first n magnitudes
    cdef int32_t length, total, width, lead

    cdef bint _table_logs
    cdef const int32_t* _table
    cdef int32_t _mean, _cell_bits   # a cell spans 2**_cell_bits periods, and as many phases
    cdef Py_ssize_t _cells           # that the window spans
    cdef int32_t[::1] _periods, _group_starts, _coarse_periods   # a group's periods share a cell
    cdef int32_t[::1] _box, _halved, _pooled, _floors, _touched
    cdef int64_t[::1] _needed
    cdef int32_t[:, ::1] _bounds, _best_of_count
    cdef Py_ssize_t _touched_count
    cdef int64_t _window_term

    cdef Pulses find(self, int32_t length) noexcept nogil
    cdef Pulses _unscored(self, int32_t period, int32_t phase) noexcept nogil
    cdef int64_t _table_score(self, int32_t count, int32_t sum) noexcept nogil
    cdef int64_t _exact_score(self, int32_t count, int32_t sum) noexcept nogil
    cdef int64_t _guess_score(self) noexcept nogil
    cdef int32_t _tallest_start(self) noexcept nogil
    cdef Pulses _through(self, int32_t period, int32_t start) noexcept nogil
    cdef void _set_floors(self, int64_t score) noexcept nogil
    cdef void _keep(self, int32_t period, int32_t phase, int32_t excess) noexcept nogil
    cdef Pulses _best_kept(self) noexcept nogil


cdef inline int64_t log_term(const int32_t* table, int32_t count, int32_t value) noexcept nogil:
    """count * log2(value) in Q24. A value of 0 counts as 1."""
    return count * table_log2(table, max(value, 1))


cdef inline int64_t log_mean(const int32_t* table, int32_t count, int32_t sum) noexcept nogil:
    """count * log2(sum / count) in Q24, a term of equation (9)."""
    return log_term(table, count, sum) - log_term(table, count, count)
