"""From ECG samples to the peaks of their QRS envelope: the candidates for beats.

It works on differences, so an offset costs no precision, and in single precision under a gain of
its own choosing, so the input's scale changes nothing. Every step is a short linear-phase filter:
an artefact is forgotten at once, and no value depends on where blocks were cut. This is the
detector's hottest code, which is why it does not use the general resampler in double precision.
"""

cimport cython
from libc.math cimport fabs, fabsf, frexp, ldexp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memmove, memset

from .simd cimport vectorised

import math
from functools import lru_cache

import numpy as np

cdef enum:
    LANES = 8
    LOW_PASS_REACH = 8
    BAND_REACH = 4     # of the QRS band's filter, and again of the envelope's smoothing
    WILD_STEPS = 4     # so few in a block do not set the gain, however large
    SPARE = 2048       # room beyond a block's needs, so that history is seldom moved

cdef enum:   # rows of _rows
    RESAMPLED, SLOPE, BAND, ENVELOPE, PAIRS, POOLED, ROW_COUNT

cdef extern from *:
    const uint64_t ONE "((uint64_t)1 << 32)"

# Scaled differences stay between these, well inside the range of a float.
cdef float LARGEST_STEP = 1e12, SMALL_STEP = 1e-9, NEGLIGIBLE_STEP = 1e-20
cdef int64_t SMALL_FOR = 3 * RATE   # this long with only small steps, and the gain is raised
cdef double SHARP_REACH = 0.4       # samples at RATE, to each side, over which input is smoothed


@lru_cache(maxsize=16)
def _resampling_phases(double ratio):
    """Rows of taps, oldest first, for outputs 0 to 1 input samples after the middle tap."""
    cutoff = min(0.46 / ratio, 0.45)   # cycles for each input sample
    reach = max(2.65 * ratio, 4.0)
    half = LANES // 2 * math.ceil(2 * reach / LANES)
    # Near RATE, coarse phases turn hum into a tone that swells a few times a second.
    count = 2 ** max(0, math.ceil(math.log2((512 if 1 < ratio < 1.5 else 128) / ratio)))
    offset = np.arange(1 - half, half + 1) - np.arange(count)[:, np.newaxis] / count
    window = np.i0(4 * np.sqrt(np.maximum(0, 1 - (offset / reach) ** 2))) - 1
    taps = window * np.sinc(2 * cutoff * offset)
    return (ratio * taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@lru_cache(maxsize=1)
def _low_pass_taps():
    """The middle tap and one side, by least squares: flat to 30 Hz, and deaf to mains hum."""
    hz = np.concatenate([np.linspace(0, 30, 31), np.linspace(46, 60, 15), [49.8, 50.2, 59.8]])
    weight = np.concatenate([np.ones(46), np.full(3, 100)])
    basis = 2 * np.cos(2 * np.pi * np.outer(hz / RATE, np.arange(LOW_PASS_REACH + 1)))
    basis[:, 0] = 1
    taps = np.linalg.lstsq(basis * weight[:, np.newaxis], weight * (hz <= 30), rcond=None)[0]
    return taps.round(5).astype(np.float32)


cdef inline float scale_step(
    double step, double gain, int32_t* large, int32_t* sizeable
) noexcept nogil:
    cdef float scaled = <float>(step * gain), size = fabsf(scaled)
    large[0] += size > LARGEST_STEP
    sizeable[0] += size > SMALL_STEP
    return scaled if size > NEGLIGIBLE_STEP else <float>0   # subnormals are slow


cdef vectorised differentiate(
    const double* samples, double previous, double gain, Py_ssize_t count, float* steps,
    bint* too_large, bint* in_range,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int32_t large = 0, sizeable = 0
    steps[0] = scale_step(samples[0] - previous, gain, &large, &sizeable)
    for i in range(1, count):
        steps[i] = scale_step(samples[i] - samples[i - 1], gain, &large, &sizeable)
    if large:
        for i in range(count):
            steps[i] = max(min(steps[i], LARGEST_STEP), -LARGEST_STEP)
    too_large[0], in_range[0] = large > WILD_STEPS, sizeable > 0


cdef inline uint64_t place_of(Front self, int64_t index) noexcept nogil:
    """Where an output falls in `_steps`, which lag half a sample, with 32 bits of fraction.

    Both products may wrap around; their difference is small and exact.
    """
    return (<uint64_t>index * self._stride - <uint64_t>self._steps_origin * ONE
            + ONE // 2 + ONE // <uint64_t>(2 * self._phases.shape[0]))


cdef vectorised resample(Front self, uint64_t place, Py_ssize_t count, float* out) noexcept nogil:
    cdef Py_ssize_t i, k, lane, length = self._phases.shape[1]
    cdef uint64_t phases = self._phases.shape[0], stride = self._stride
    cdef const float* table = &self._phases[0, 0]
    cdef const float* steps = &self._steps[0]
    cdef float* lanes = &self._lanes[0, 0]
    cdef const float* taps
    cdef const float* values
    cdef float sums[LANES]
    place -= <uint64_t>(length // 2 - 1) * ONE
    for i in range(count):
        taps = table + (place % ONE * phases // ONE) * length
        values = steps + place // ONE
        place += stride
        for lane in range(LANES):
            sums[lane] = taps[lane] * values[lane]
        for k in range(1, length // LANES):
            for lane in range(LANES):
                sums[lane] += taps[k * LANES + lane] * values[k * LANES + lane]
        for lane in range(LANES):
            lanes[i * LANES + lane] = sums[lane]
    # Neighbours are added in three passes, since each of these vectorises.
    for i in range(4 * count):
        lanes[LANES * count + i] = lanes[2 * i] + lanes[2 * i + 1]
    for i in range(2 * count):
        lanes[i] = lanes[LANES * count + 2 * i] + lanes[LANES * count + 2 * i + 1]
    for i in range(count):
        out[i] = lanes[2 * i] + lanes[2 * i + 1]


cdef vectorised thin_by_3(Front self, uint64_t place, Py_ssize_t count, float* out) noexcept nogil:
    """`resample` for 360 Hz, where all outputs share 16 symmetric taps: four times as fast."""
    cdef Py_ssize_t i, k
    cdef const float* values = &self._steps[place // ONE - 7]
    cdef float* dealt = &self._lanes[0, 0]
    cdef float taps[8]
    cdef float total
    cdef Py_ssize_t row = count + 5
    for k in range(8):
        taps[k] = self._phases[self._phases.shape[0] // 2, k]
    for i in range(row):
        dealt[i] = values[3 * i]
        dealt[row + i] = values[3 * i + 1]
        dealt[2 * row + i] = values[3 * i + 2]
    for i in range(count):
        total = 0
        for k in range(8):
            total += taps[k] * (dealt[k % 3 * row + k // 3 + i]
                                + dealt[(15 - k) % 3 * row + (15 - k) // 3 + i])
        out[i] = total


cdef vectorised find_envelope(Front self, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    """Extend every row by `count`; each ends earlier than the one that it is made from."""
    cdef Py_ssize_t i, k
    cdef float total
    cdef float taps[LOW_PASS_REACH + 1]
    cdef const float* x = &self._rows[RESAMPLED, start - LOW_PASS_REACH]
    cdef float* y = &self._rows[SLOPE, start - LOW_PASS_REACH]
    for k in range(LOW_PASS_REACH + 1):
        taps[k] = self._low_pass[k]
    for i in range(count):
        total = taps[0] * x[i]
        for k in range(1, LOW_PASS_REACH + 1):
            total += taps[k] * (x[i - k] + x[i + k])
        y[i] = total

    start -= LOW_PASS_REACH + BAND_REACH
    x, y = &self._rows[SLOPE, start], &self._rows[BAND, start]
    for i in range(count):   # a Mexican hat on the ECG: half power at 10 and 24 Hz
        y[i] = fabsf(<float>0.84 * (x[i - 1] - x[i + 1]) + (x[i - 2] - x[i + 2])
                     + <float>0.62 * (x[i - 3] - x[i + 3]) + <float>0.24 * (x[i - 4] - x[i + 4]))

    start -= BAND_REACH
    x, y = &self._rows[BAND, start], &self._rows[ENVELOPE, start]
    for i in range(count):
        y[i] = (x[i] + <float>0.9 * (x[i - 1] + x[i + 1]) + <float>0.7 * (x[i - 2] + x[i + 2])
                + <float>0.45 * (x[i - 3] + x[i + 3]) + <float>0.2 * (x[i - 4] + x[i + 4]))

    x, y = &self._rows[ENVELOPE, start - 1], &self._rows[PAIRS, start - 1]
    for i in range(count):
        y[i] = max(x[i], x[i + 1])
    start -= POOL - 1
    x, y = &self._rows[PAIRS, start], &self._rows[POOLED, start]
    for i in range(count):
        y[i] = max(max(x[i], x[i + 2]), max(x[i + 4], x[i + 6]))

    cdef const float* pooled = y
    cdef uint8_t* is_peak = &self._is_peak[start]
    x = &self._rows[ENVELOPE, start]
    for i in range(count):
        is_peak[i] = (x[i] >= pooled[i]) & (x[i] > pooled[i - POOL])


@cython.final
cdef class Front:
    """Give it a block with `absorb`, then call `next_peak` until that returns false."""

    def __init__(self, double ratio, Py_ssize_t block_length):
        self.ratio = ratio
        self._stride = round(ratio * ONE)
        self._phases = _resampling_phases(ratio)
        self._low_pass = _low_pass_taps()
        self._gain = 0   # the first step is then too small, and sets it
        self._last_in_range = -SMALL_FOR
        length = self._phases.shape[1]
        self._padding = math.ceil((AHEAD + 1) * ratio) + length
        self._steps_kept = 2 * self._padding
        self._most_steps = block_length + self._padding
        self._most_resampled = math.ceil(self._most_steps / ratio) + 2
        self._steps = np.zeros(2 * (self._steps_kept + self._most_steps) + 2 * SPARE, np.float32)
        self._steps_origin = -self._steps_kept
        self._rows = np.zeros(
            (ROW_COUNT, BEHIND + AHEAD + self._most_resampled + SPARE), np.float32)
        self._is_peak = np.zeros(self._rows.shape[1], np.uint8)
        self._rows_origin = -(BEHIND + AHEAD)
        self._lanes = np.empty((2 * self._most_resampled, LANES), np.float32)

    cdef void absorb(self, const double* samples, Py_ssize_t count) noexcept nogil:
        cdef bint too_large, in_range
        self._make_room()
        cdef float* steps = &self._steps[self.done.steps - self._steps_origin]
        if self.received == 0:
            self._previous = samples[0]
        differentiate(samples, self._previous, self._gain, count, steps, &too_large, &in_range)
        if too_large or not in_range and self.done.resampled - self._last_in_range >= SMALL_FOR:
            self._change_gain(samples, count)
            differentiate(samples, self._previous, self._gain, count, steps, &too_large, &in_range)
        if in_range:
            self._last_in_range = self.done.resampled
        self._previous = samples[count - 1]
        self.done.steps += count
        self.received += count
        self._filter()

    cdef void pad(self) noexcept nogil:
        """Go on with a flat line until every peak can be offered. Restoring `done` undoes it."""
        memset(&self._steps[self.done.steps - self._steps_origin], 0, self._padding * sizeof(float))
        self.done.steps += self._padding
        self._filter()

    cdef bint next_peak(self, Peak* peak) noexcept nogil:
        cdef const uint8_t* is_peak = &self._is_peak[0]
        cdef const uint8_t* found
        cdef Py_ssize_t at = self.done.scanned - self._rows_origin
        cdef Py_ssize_t end = self.done.resampled - AHEAD - self._rows_origin
        if at < end:
            found = <const uint8_t*>memchr(is_peak + at, 1, end - at)
            at = end if found == NULL else found - is_peak
        peak.index = at + self._rows_origin
        if at >= end:
            self.done.scanned = peak.index
            return False
        self.done.scanned = peak.index + POOL   # peaks are never closer
        peak.visible = AHEAD
        if self.done.steps > self.received:
            peak.visible = <float>min(self.received / self.ratio - peak.index, AHEAD)
        peak.unfiltered = (fabsf(self._rows[RESAMPLED, at - 3]) + fabsf(self._rows[RESAMPLED, at])
                           + fabsf(self._rows[RESAMPLED, at + 4]))
        peak.slope = &self._rows[SLOPE, at]
        peak.envelope = &self._rows[ENVELOPE, at]
        peak.pooled = &self._rows[POOLED, at]
        return True

    cdef float sharpen(self, double position, float sign) noexcept nogil:
        """How far the input's own peak lies from the filtered one at `position`, at RATE.

        `sign` is 1 for a maximum and -1 for a minimum. Gives 0 where there is none close by.
        """
        cdef Py_ssize_t k, reach = <Py_ssize_t>(SHARP_REACH * self.ratio)
        cdef double start = max(position, 0.0) * self.ratio + 0.5 - self._steps_origin
        cdef Py_ssize_t at = <Py_ssize_t>start, first = at
        cdef float rise = 0, fall
        if self.ratio < 1 or at < 4 * reach + 4:
            return 0
        for k in range(-reach, reach + 1):
            rise += sign * self._steps[at + k]
        while -2 * reach - 1 <= at - first <= 2 * reach + 1:
            if rise <= 0:
                at -= 1
                rise += sign * (self._steps[at - reach] - self._steps[at + reach + 1])
                continue
            fall = rise + sign * (self._steps[at + reach + 1] - self._steps[at - reach])
            if fall <= 0:
                return <float>((at + rise / (rise - fall) - start) / self.ratio)
            at, rise = at + 1, fall
        return 0

    cdef void _make_room(self) noexcept nogil:
        cdef Py_ssize_t row, used = self.done.steps - self._steps_origin
        if used + self._most_steps + LANES > self._steps.shape[0]:
            memmove(&self._steps[0], &self._steps[used - self._steps_kept],
                    self._steps_kept * sizeof(float))
            self._steps_origin += used - self._steps_kept
        used = self.done.resampled - self._rows_origin
        if used + self._most_resampled > self._rows.shape[1]:
            for row in range(ROW_COUNT):
                memmove(&self._rows[row, 0], &self._rows[row, used - (BEHIND + AHEAD)],
                        (BEHIND + AHEAD) * sizeof(float))
            memmove(&self._is_peak[0], &self._is_peak[used - (BEHIND + AHEAD)], BEHIND + AHEAD)
            self._rows_origin += used - (BEHIND + AHEAD)

    cdef void _change_gain(self, const double* samples, Py_ssize_t count) noexcept nogil:
        """Scale this block's large steps to about 1, and forget what had another scale.

        The first step becomes a power of two. Whatever the input's unit, the steps then round to
        the same floats, and even the closest decisions fall alike.
        """
        cdef Py_ssize_t i, k
        cdef int exponent
        cdef double size, first = 0
        cdef double[WILD_STEPS + 1] largest = [0, 0, 0, 0, 0]   # in falling order
        for i in range(count):
            size = fabs(samples[i] - (samples[i - 1] if i else self._previous))
            if first == 0 and size > 1e-300:
                first = size
            if size > largest[WILD_STEPS]:
                for k in range(WILD_STEPS + 1):
                    size, largest[k] = min(size, largest[k]), max(size, largest[k])
        size = largest[WILD_STEPS] if largest[WILD_STEPS] > 0 else largest[0]
        if size > 1e-300:
            frexp(max(min(size / first, 1e300), 1e-300), &exponent)
            self._gain = 1 / ldexp(first, exponent)
            memset(&self._steps[0], 0, self._steps.shape[0] * sizeof(float))
            memset(&self._rows[0, 0], 0, ROW_COUNT * self._rows.shape[1] * sizeof(float))
            memset(&self._is_peak[0], 0, self._is_peak.shape[0])

    cdef void _filter(self) noexcept nogil:
        cdef uint64_t place = place_of(self, self.done.resampled)
        cdef uint64_t limit = ONE * <uint64_t>(   # for a middle tap
            self.done.steps - self._steps_origin - self._phases.shape[1] // 2)
        if place >= limit:
            return
        cdef Py_ssize_t count = (limit - place - 1) // self._stride + 1
        cdef Py_ssize_t start = self.done.resampled - self._rows_origin
        if self.ratio == 3:
            thin_by_3(self, place, count, &self._rows[RESAMPLED, start])
        else:
            resample(self, place, count, &self._rows[RESAMPLED, start])
        find_envelope(self, start, count)
        self.done.resampled += count
