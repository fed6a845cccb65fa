from .ppg_lanes cimport VECTOR
from .ppg_shape cimport FFT_LENGTH


# The transform of one real signal plus i times another. Bin 0 comes again after the last.
cdef struct Pair:
    float real[FFT_LENGTH + VECTOR]
    float imag[FFT_LENGTH + VECTOR]


cdef void transform(
    const float* first, const float* first_taper, const float* second, const float* second_taper,
    Pair* out,
) noexcept nogil
cdef void add_powers(const Pair* pair, float* first, float* second) noexcept nogil
