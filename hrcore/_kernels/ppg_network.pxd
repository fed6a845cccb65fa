from .ppg_shape cimport BINS, Features, Scores


cdef enum:
    PLACES = BINS // 2   # the network works on pairs of bins
    WIDTH = 16           # hidden values at each place
    CONTEXT = 32         # hidden values of the whole analysis


cdef class Layer:
    cdef const float[:, ::1] weights   # (inputs, outputs), unless rearranged for its kernel
    cdef const float[::1] bias


cdef class Network:
    cdef Layer _summary, _entry, _first, _context, _steer, _recall, _second, _third
    cdef Layer _rate, _outlook, _verdict
    cdef float _memory[PLACES * WIDTH]

    cdef void score(self, const Features* features, float renewal, Scores* scores) noexcept nogil
