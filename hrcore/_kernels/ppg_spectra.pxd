cdef enum:
    SIGNALS = 16


cdef void power_spectra(const float* signals, float* power) noexcept nogil
