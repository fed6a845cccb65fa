from libc.stdint cimport int32_t, int64_t

from .glrt_statistic cimport Pulses, Statistic


cdef class PulseSearch(Statistic):
    cdef bint _table_logs
    cdef int32_t _cell_bits   # a cell spans 2**_cell_bits periods, and as many phases
    cdef Py_ssize_t _cells    # that the window spans
    cdef int32_t[::1] _periods, _group_starts, _coarse_periods   # a group's periods share a cell
    cdef int32_t[::1] _halved, _pooled, _floors, _touched
    cdef int64_t[::1] _needed
    cdef int32_t[:, ::1] _bounds, _best_of_count
    cdef Py_ssize_t _touched_count

    cdef Pulses find(self, int32_t length) noexcept nogil
    cdef int64_t _guess_score(self) noexcept nogil
    cdef int32_t _tallest_start(self) noexcept nogil
    cdef Pulses _through(self, int32_t period, int32_t start) noexcept nogil
    cdef void _set_floors(self, int64_t score) noexcept nogil
    cdef void _keep(self, int32_t period, int32_t phase, int32_t excess) noexcept nogil
    cdef Pulses _best_kept(self) noexcept nogil
