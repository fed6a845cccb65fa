"""Zero-padded power spectra of sixteen real signals at once.

They travel as eight complex signals, one to a vector lane, so no butterfly needs a shuffle. Three
quarters of the input are padding, so the transform splits into four of length SPAN, which give the
bins 4m, 4m + 1, 4m + 2 and 4m + 3.
"""

from libc.math cimport M_PI, cos, sin

from .ppg_lanes cimport keep_in_lanes, unshared
from .ppg_shape cimport FFT_LENGTH, SPAN
from .simd cimport vectorised

cdef enum:
    PAIRS = SIGNALS // 2
    PADDING = FFT_LENGTH // SPAN


cdef struct Lanes:
    float real[PAIRS]
    float imag[PAIRS]


cdef float COSINE[FFT_LENGTH]
cdef float SINE[FFT_LENGTH]
cdef int PLACE[SPAN]   # where a transform leaves each of its bins


cdef void fill_tables() noexcept:
    cdef int k, m
    for k in range(FFT_LENGTH):
        COSINE[k] = <float>cos(2 * M_PI * k / <int>FFT_LENGTH)
        SINE[k] = <float>-sin(2 * M_PI * k / <int>FFT_LENGTH)
    for k in range(SPAN):
        m = k // 2
        PLACE[k] = k % 2 * 64 + m % 4 * 16 + m // 4 % 4 * 4 + m // 16


fill_tables()


cdef vectorised split_in_two(const float* signals, unshared out, Py_ssize_t offset) noexcept nogil:
    """Shift the spectrum down by `offset` bins, and do one radix-2 stage."""
    cdef Py_ssize_t t, lane
    cdef float real, imag
    cdef float turn_real = COSINE[offset * SPAN // 2], turn_imag = SINE[offset * SPAN // 2]
    cdef float even_real, even_imag, odd_real, odd_imag
    cdef Lanes* even
    cdef Lanes* odd
    cdef const Lanes* early
    cdef const Lanes* late
    for t in range(SPAN // 2):
        keep_in_lanes()
        early, even = <const Lanes*>signals + t, <Lanes*>out + t
        late, odd = early + SPAN // 2, even + SPAN // 2
        even_real, even_imag = COSINE[offset * t], SINE[offset * t]
        odd_real, odd_imag = COSINE[(offset + PADDING) * t], SINE[(offset + PADDING) * t]
        for lane in range(PAIRS):
            real = late.real[lane] * turn_real - late.imag[lane] * turn_imag
            imag = late.real[lane] * turn_imag + late.imag[lane] * turn_real
            put(even, lane, early.real[lane] + real, early.imag[lane] + imag, even_real, even_imag)
            put(odd, lane, early.real[lane] - real, early.imag[lane] - imag, odd_real, odd_imag)


cdef inline void put(
    Lanes* out, Py_ssize_t lane, float real, float imag, float cosine, float sine
) noexcept nogil:
    out.real[lane] = real * cosine - imag * sine
    out.imag[lane] = real * sine + imag * cosine


cdef inline void butterfly(Lanes* a, Py_ssize_t quarter, Py_ssize_t turn) noexcept nogil:
    cdef Lanes* b = a + quarter
    cdef Lanes* c = b + quarter
    cdef Lanes* d = c + quarter
    cdef Py_ssize_t lane
    cdef float sum_real, sum_imag, gap_real, gap_imag, odd_real, odd_imag, cross_real, cross_imag
    cdef float cos1 = COSINE[turn], cos2 = COSINE[2 * turn], cos3 = COSINE[3 * turn]
    cdef float sin1 = SINE[turn], sin2 = SINE[2 * turn], sin3 = SINE[3 * turn]
    keep_in_lanes()
    for lane in range(PAIRS):
        sum_real, sum_imag = a.real[lane] + c.real[lane], a.imag[lane] + c.imag[lane]
        gap_real, gap_imag = a.real[lane] - c.real[lane], a.imag[lane] - c.imag[lane]
        odd_real, odd_imag = b.real[lane] + d.real[lane], b.imag[lane] + d.imag[lane]
        cross_real, cross_imag = b.imag[lane] - d.imag[lane], d.real[lane] - b.real[lane]
        a.real[lane], a.imag[lane] = sum_real + odd_real, sum_imag + odd_imag
        if quarter == 1:   # the last stage turns nothing
            b.real[lane], b.imag[lane] = gap_real + cross_real, gap_imag + cross_imag
            c.real[lane], c.imag[lane] = sum_real - odd_real, sum_imag - odd_imag
            d.real[lane], d.imag[lane] = gap_real - cross_real, gap_imag - cross_imag
            continue
        put(b, lane, gap_real + cross_real, gap_imag + cross_imag, cos1, sin1)
        put(c, lane, sum_real - odd_real, sum_imag - odd_imag, cos2, sin2)
        put(d, lane, gap_real - cross_real, gap_imag - cross_imag, cos3, sin3)


cdef vectorised finish_transform(Lanes* values) noexcept nogil:
    """Three radix-4 stages. Their strides are spelt out so that the compiler sees no overlap."""
    cdef Py_ssize_t i
    for i in range(SPAN // 4):
        butterfly(values + (i & 16) * 4 + (i & 15), 16, (i & 15) * (FFT_LENGTH // 64))
    for i in range(SPAN // 4):
        butterfly(values + (i & ~3) * 4 + (i & 3), 4, (i & 3) * (FFT_LENGTH // 16))
    for i in range(SPAN // 4):
        butterfly(values + 4 * i, 1, 0)


cdef vectorised separate(
    const Lanes* spectrum, const Lanes* mirror, Py_ssize_t offset, Lanes* power
) noexcept nogil:
    """Part each pair of real signals, from their joint bins k and -k."""
    cdef Py_ssize_t m, lane
    cdef const Lanes* up
    cdef const Lanes* down
    cdef Lanes parted
    for m in range(SPAN // 2):
        up, down = spectrum + PLACE[m], mirror + PLACE[(SPAN - m - (offset > 0)) % SPAN]
        for lane in range(PAIRS):
            parted.real[lane] = (squared(up.real[lane] + down.real[lane])
                                 + squared(up.imag[lane] - down.imag[lane]))
            parted.imag[lane] = (squared(up.real[lane] - down.real[lane])
                                 + squared(up.imag[lane] + down.imag[lane]))
        power[PADDING * m + offset] = parted


cdef inline float squared(float value) noexcept nogil:
    return value * value


cdef inline void transform(const float* signals, Lanes* out, Py_ssize_t offset) noexcept nogil:
    split_in_two(signals, <float*>out, offset)
    finish_transform(out)


cdef void power_spectra(const float* signals, float* power) noexcept nogil:
    """From (SPAN, SIGNALS) to (FFT_LENGTH / 2, SIGNALS): four times the squared magnitude."""
    cdef Lanes first[SPAN]
    cdef Lanes second[SPAN]
    cdef Py_ssize_t offset
    for offset in range(0, PADDING, 2):
        transform(signals, first, offset)
        separate(first, first, offset, <Lanes*>power)
    transform(signals, first, 1)
    transform(signals, second, 3)
    separate(first, second, 1, <Lanes*>power)
    separate(second, first, 3, <Lanes*>power)
