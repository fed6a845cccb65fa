from .ppg_shape cimport FFT_LENGTH
from .ppg_window cimport Window


cdef enum:   # the spectra, which are also the first rows of features
    RAW, CLEAN, MOTION, RAW_JOINT, CLEAN_JOINT, STEADY, LATE, EARLY, SPECTRA

cdef enum:
    SPECTRUM_BINS = FFT_LENGTH // 2


cdef struct Spectra:
    float values[SPECTRA][SPECTRUM_BINS]


cdef void measure_spectra(Window window, const float[:, ::1] tapers, Spectra* out) noexcept nogil
