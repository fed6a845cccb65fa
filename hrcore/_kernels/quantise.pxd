from libc.stdint cimport int32_t


cdef int quantise(const double[::1] values, int32_t[::1] counts, int bits) noexcept nogil
