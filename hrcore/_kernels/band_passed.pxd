from libc.stdint cimport uint8_t

from .confidence cimport Calibration
from .fir cimport Fir
from .machine cimport Damage, Machine, Verdict


cdef inline int quarters_needed(bint starting) noexcept nogil:
    """Of a threshold. A pulse takes more to start than to go on, so noise seldom starts one."""
    return 7 if starting else 4


cdef class BandPassed(Machine):
    cdef readonly Calibration calibration
    cdef Fir fir
    cdef Py_ssize_t _delay
    cdef double _last_bpm

    cdef void absorb(self, const double[:, ::1] samples, const uint8_t[::1] missing) noexcept nogil
    cdef void close_window(self, const Damage* damage, Verdict* verdict) noexcept nogil
    cdef Py_ssize_t find_period(self, Py_ssize_t length, bint starting) noexcept nogil
