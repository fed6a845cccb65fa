from .ppg_lanes cimport VECTOR
from .ppg_shape cimport CHANNELS, LAGS, MOTIONS, SPAN


cdef enum:
    TERMS = LAGS * MOTIONS   # of the regression; term i is row i % MOTIONS, i // MOTIONS samples on
    ROW_LENGTH = SPAN + VECTOR


# Rows of PPG, or of acceleration, which starts LAGS - 1 samples earlier. Zeros fill the rest.
ctypedef float Row[ROW_LENGTH]

# The running mean of past fits, from g to the PPG's own units.
cdef struct Coupling:
    double weights[CHANNELS][TERMS]


cdef void cancel_motion(
    Coupling* coupling, const Row* accel_g, const Row* ppg, Py_ssize_t channels,
    const double* gain, double renewal, Row* clean, Row* steady,
) noexcept nogil
