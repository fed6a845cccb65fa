from libc.stdint cimport int32_t

from .number cimport Numbers


cdef class Periodogram:
    cdef readonly Py_ssize_t length, size   # samples in, and points of the transform

    cdef bint _fixed_point
    cdef int32_t[::1] _reversed
    cdef Numbers _cosines, _sines, _real, _imaginary

    cdef void measure(self, const void* wave, void* power) noexcept nogil
