from libc.stdint cimport int64_t, uint64_t


cdef class StepResampler:
    cdef double ratio          # input samples for each output
    cdef int64_t received      # input samples
    cdef int64_t stored        # those, and any padding
    cdef int64_t produced      # outputs
    cdef Py_ssize_t most_outputs   # of one block and its padding

    cdef const float[:, ::1] _phases
    cdef float[::1] _steps     # step n is x[n] - x[n - 1], times `_gain`
    cdef float[:, ::1] _lanes
    cdef uint64_t _stride      # `ratio`, with 32 bits of fraction
    cdef int64_t _origin, _last_in_range, _produced_unpadded
    cdef Py_ssize_t _padding, _steps_kept, _most_steps
    cdef double _previous, _gain

    cdef bint absorb(self, const double* samples, Py_ssize_t count) noexcept nogil
    cdef Py_ssize_t produce(self, float* out) noexcept nogil
    cdef void pad(self) noexcept nogil
    cdef void unpad(self) noexcept nogil
    cdef float sharpen(self, double position, float sign) noexcept nogil

    cdef void _make_room(self) noexcept nogil
    cdef bint _change_gain(self, const double* samples, Py_ssize_t count) noexcept nogil
