cdef class Calibration:
    cdef readonly double[::1] evidence   # a method writes each window's here, then asks `chance`
    cdef double[::1] _weights

    cdef double chance(self) noexcept nogil
