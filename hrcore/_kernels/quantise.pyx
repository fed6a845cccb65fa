"""The door into fixed point: the one place where a fixed-point method touches floats."""

from libc.math cimport fabs, floor, frexp, ldexp
from libc.stdint cimport int32_t


cdef int quantise(const double[::1] values, int32_t[::1] counts, int bits) noexcept nogil:
    """Fill `counts` with (values - values[0]) / 2**exponent, and return the exponent.

    |counts| <= 2**bits, for bits up to 30. Whole numbers that fit are ADC counts: they pass
    unchanged, with exponent 0. Anything else is scaled to fill the range, by a power of two
    chosen from these values alone, so a spike coarsens only the span that holds it.
    """
    cdef Py_ssize_t i
    cdef double origin = values[0], reach = 0, step, scale
    cdef bint whole = True
    cdef int exponent = 0
    for i in range(values.shape[0]):
        step = fabs(values[i] - origin)
        reach = max(reach, step)
        if whole:
            whole = step == floor(step)
    if not whole or reach > ldexp(1, bits):
        frexp(reach, &exponent)
        exponent = max(exponent - bits, -1000)
    scale = ldexp(1, -exponent)
    for i in range(values.shape[0]):
        step = (values[i] - origin) * scale
        counts[i] = <int32_t>(step + (0.5 if step >= 0 else -0.5))
    return exponent
