from libc.stdint cimport int64_t


cdef class Resampler:
    cdef readonly double delay_s          # output j shows the input at j / target_fs - delay_s
    cdef readonly Py_ssize_t max_output   # frames from one block
    cdef readonly int64_t produced        # frames since the start
    cdef double[:, ::1] output            # (channels, max_output); the last block's are in front
    cdef double[::1] origin               # each channel's first value, which outputs are less

    cdef Py_ssize_t _channels, _block_length, _factor, _in_group
    cdef double _step
    cdef int64_t _stored
    cdef bint _started
    cdef const double[:, ::1] _table
    cdef double[:, ::1] _history, _ramps, _sums

    cdef Py_ssize_t process(self, const double[:, ::1] block) noexcept nogil
    cdef Py_ssize_t _store(self, const double[:, ::1] block) noexcept nogil
    cdef Py_ssize_t _store_thinned(self, const double[:, ::1] block) noexcept nogil
