from libc.stdint cimport int32_t, int64_t

cdef extern from *:
    const double LEAST_TOTAL "1e-290"   # of a window's magnitudes: dividing by less could overflow


cdef class Fir:
    cdef double[::1] output          # the latest outputs, the newest last
    cdef int64_t formed              # outputs so far that had a sample under every tap
    cdef double[::1] _half_taps
    cdef double[::1] _input

    cdef void absorb(self, const double[:, ::1] samples) noexcept nogil
    cdef void magnitudes(self, int32_t[::1] counts) noexcept nogil
    cdef void _filter(self, const double[::1] span, Py_ssize_t count) noexcept nogil


cdef class FixedFir(Fir):
    cdef int32_t[::1] _half_counts, _counts, _mantissa, _exponent
    cdef int64_t[::1] _sizes


cdef double scale_magnitudes(const double[::1] values, int32_t[::1] counts) noexcept nogil
