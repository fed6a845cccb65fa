from .ecg_front cimport Peak


cdef void describe_echoes(const Peak* peak, float* features) noexcept nogil
