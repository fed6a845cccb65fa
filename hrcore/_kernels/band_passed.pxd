from libc.stdint cimport uint8_t

from .confidence cimport Calibration
from .fir cimport Fir
from .machine cimport Damage, Machine, Verdict


cdef class BandPassed(Machine):
    cdef readonly Calibration calibration
    cdef Fir fir
    cdef Py_ssize_t _delay
    cdef double _last_bpm

    cdef void absorb(self, const double[:, ::1] samples, const uint8_t[::1] missing) noexcept nogil
    cdef void close_window(self, const Damage* damage, Verdict* verdict) noexcept nogil
    cdef Py_ssize_t find_period(self, Py_ssize_t length, int quarters) noexcept nogil
