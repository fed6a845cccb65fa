from libc.stdint cimport int32_t, int64_t

from .number cimport Numbers


cdef class Slopes:
    cdef readonly double delay_s      # output j shows the input at j / target_fs - delay_s
    cdef readonly double step         # inputs for each output
    cdef readonly int64_t produced    # outputs since the start

    cdef bint _fixed_point, _started
    cdef Py_ssize_t _tap_count, _phases
    cdef Py_ssize_t _kept, _stored    # outputs that must be in `_outputs`, and that are
    cdef int _squelch_bits
    cdef int64_t _step_q32, _next_q32
    cdef double[::1] _span
    cdef int32_t[::1] _counts, _exponents
    cdef Numbers _taps, _differences, _outputs

    cdef void absorb(self, const double[:, ::1] block, Py_ssize_t channel) noexcept nogil
    cdef void _drop_old_outputs(self) noexcept nogil
    cdef int read(self, int64_t end, Py_ssize_t count, void* slopes, int bits) noexcept nogil
