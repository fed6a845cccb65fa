from .ppg_shape cimport LAGS, LANES


cdef enum:
    TERMS = LAGS * LANES


# The running mean of past fits, from g to the PPG's own units.
cdef struct Coupling:
    double weights[TERMS][LANES]


cdef void predict_motion(
    Coupling* coupling, const float* accel_g, const float* ppg, const double* gain,
    double renewal, float* predicted,
) noexcept nogil
