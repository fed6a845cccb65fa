from libc.stdint cimport int32_t

from .number cimport Numbers
from .pulse_spectrum cimport PulseSpectrum


cdef class FirstFrame:
    cdef readonly int32_t wavelet_rate, counted_rate   # 0 where there is none
    cdef readonly bint counted_evenly

    cdef PulseSpectrum _spectrum
    cdef bint _fixed_point
    cdef Py_ssize_t _padded_length
    cdef Numbers _coefficients, _power

    cdef void estimate(self) noexcept nogil
