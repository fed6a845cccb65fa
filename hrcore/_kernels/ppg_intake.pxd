from .ppg_shape cimport LAGS, MOTIONS, SPAN
from .resample cimport Resampler


cdef enum:
    SLACK = 16   # samples that one sensor may run ahead of the other
    KEPT = SPAN + LAGS + SLACK


cdef class Intake:
    cdef Resampler _resampler
    cdef double[:, ::1] _values, _roughness   # a row for each channel; KEPT or more end at `_end`
    cdef Py_ssize_t _end
    cdef double _level[MOTIONS]               # the latest value before the high-pass
    cdef double _state[MOTIONS][2]
    cdef Py_ssize_t _channels
    cdef bint _is_accel

    cdef void absorb(self, const double[:, ::1] block) noexcept nogil
    cdef void _add_accel(self, Py_ssize_t count) noexcept nogil
    cdef void _add_ppg(self, const double[:, ::1] block, Py_ssize_t count) noexcept nogil
    cdef void _slide(self) noexcept nogil
    cdef const double* latest(self, Py_ssize_t row, Py_ssize_t count, Intake other) noexcept nogil
    cdef double least_power(self, Py_ssize_t channel, Py_ssize_t count) noexcept nogil
