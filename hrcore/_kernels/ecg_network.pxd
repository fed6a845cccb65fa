cdef class Network:
    cdef readonly Py_ssize_t inputs
    cdef const float[::1] _weights
    cdef const Py_ssize_t[::1] _widths
    cdef float[:, ::1] _activity
    cdef float[:, ::1] _log
    cdef Py_ssize_t _logged

    cdef const float* run(self, const float* features, float time_s, float prior) noexcept nogil
