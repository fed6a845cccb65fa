from libc.math cimport expf, fabsf


cdef class Network:
    cdef readonly Py_ssize_t inputs
    cdef const float[::1] _weights
    cdef const Py_ssize_t[::1] _widths
    cdef float[:, ::1] _activity
    cdef float[:, ::1] _log
    cdef Py_ssize_t _logged

    cdef const float* run(self, const float* features, float time_s, float prior) noexcept nogil


cdef inline float squash(float value) noexcept nogil:
    """Any value into (-1, 1), as a feature should be; nearly unchanged if small."""
    return value / (<float>1 + fabsf(value))


cdef inline double chance_of(float logit) noexcept nogil:
    return 1 / (1 + expf(-max(logit, <float>-30)))
