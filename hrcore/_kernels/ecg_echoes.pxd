from .ecg_front cimport Peak

cdef enum:
    ECHO_FEATURES = 16


cdef void describe_echoes(const Peak* peak, float* features) noexcept nogil
