"""One sensor's recent past, resampled to the inner rate and high-passed."""

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from .ppg_shape cimport LANES
from .resample cimport Resampler
from .simd cimport vectorised

import numpy as np

# A second-order high-pass at 0.7 Hz of 16 Hz, with Q = 0.6: a level step rings for under a second.
cdef double FEEDBACK_1 = -1.56982, FEEDBACK_2 = 0.63105
cdef double SMALLEST_STATE = 1e-140   # less is flushed, since subnormal arithmetic is slow
cdef double LARGEST_ACCEL_G = 1000
# What is left of hum after resampling, and of a level after rounding, would pass for a pulse
# once it was scaled up. These are the shares of their power below which a channel counts as dead.
cdef double HUM_LEAK = 4e-6, LEVEL_LEAK = 1e-22
cdef Py_ssize_t ROUGHNESS_SAMPLES = 24


cdef double roughness(const double[:, ::1] block, Py_ssize_t channel) noexcept nogil:
    """The mean squared step between the block's first few samples."""
    cdef Py_ssize_t i, count = min(block.shape[0] - 1, ROUGHNESS_SAMPLES)
    cdef double step, total = 0
    for i in range(count):
        step = block[i + 1, channel] - block[i, channel]
        total += step * step
    return total / count


cdef inline double magnitude(double x, double y, double z) noexcept nogil:
    return sqrt(x * x + y * y + z * z)


cdef vectorised high_pass(double* values, Py_ssize_t count, double* saved) noexcept nogil:
    cdef double state[2][LANES]
    cdef double level, filtered
    cdef Py_ssize_t i, lane
    memcpy(state, saved, sizeof(state))
    for i in range(count):
        for lane in range(LANES):
            level = values[i * LANES + lane]
            values[i * LANES + lane] = filtered = level + state[0][lane]
            state[0][lane] = (state[1][lane] - 2 * level) - FEEDBACK_1 * filtered
            state[1][lane] = level - FEEDBACK_2 * filtered
    for i in range(2):
        for lane in range(LANES):
            saved[i * LANES + lane] = state[i][lane] if fabs(state[i][lane]) > SMALLEST_STATE else 0


@cython.final
cdef class Intake:
    """An accelerometer's fourth lane is its magnitude, which lets a linear model bend."""

    def __init__(self, double fs, double inner_fs, Py_ssize_t channels, Py_ssize_t block_length,
                 double delay_s, bint is_accel):
        self.resampler = Resampler(fs, inner_fs, channels, block_length, delay_s=delay_s)
        self._channels = channels
        self._is_accel = is_accel
        self._values = np.zeros((2 * KEPT + self.resampler.max_output, LANES))
        self._roughness = np.zeros_like(self._values)
        self._end = KEPT

    cdef void absorb(self, const double[:, ::1] block) noexcept nogil:
        cdef Py_ssize_t i, lane, count = self.resampler.process(block)
        cdef const double* origin = &self.resampler.origin[0]
        cdef double rough, first_g = 0
        if self._end > 2 * KEPT:
            self._slide()
        cdef double* added = &self._values[self._end, 0]
        memset(added, 0, count * LANES * sizeof(double))
        for lane in range(self._channels):
            for i in range(count):
                added[i * LANES + lane] = self.resampler.output[lane, i]
        if self._is_accel:
            first_g = magnitude(origin[0], origin[1], origin[2])
            for i in range(0, count * LANES, 4):
                added[i + 3] = magnitude(added[i] + origin[0], added[i + 1] + origin[1],
                                         added[i + 2] + origin[2]) - first_g
            for i in range(count * LANES):
                added[i] = max(-LARGEST_ACCEL_G, min(added[i], LARGEST_ACCEL_G))
        else:
            for lane in range(self._channels):
                rough = (roughness(block, lane) if block.shape[0] > 1
                         else self._roughness[self._end - 1, lane])
                for i in range(count):
                    self._roughness[self._end + i, lane] = rough
        if count:
            memcpy(self._level, added + (count - 1) * LANES, sizeof(self._level))
        high_pass(added, count, &self._state[0][0])
        self._end += count

    cdef void _slide(self) noexcept nogil:
        cdef size_t size = KEPT * LANES * sizeof(double)
        memcpy(&self._values[0, 0], &self._values[self._end - KEPT, 0], size)
        memcpy(&self._roughness[0, 0], &self._roughness[self._end - KEPT, 0], size)
        self._end = KEPT

    cdef const double* latest(self, Py_ssize_t count, Intake other) noexcept nogil:
        """The last `count` frames up to the time that both sensors have reached."""
        cdef Py_ssize_t lead = self.resampler.produced - other.resampler.produced
        return &self._values[self._end - count - max(0, min(lead, SLACK)), 0]

    cdef double least_power(self, Py_ssize_t channel, Py_ssize_t count) noexcept nogil:
        """The mean square that the last `count` values must pass to be more than leakage."""
        cdef Py_ssize_t i
        cdef double rough = self._roughness[self._end - 1, channel]
        cdef double level = fabs(self._level[channel]) + fabs(self.resampler.origin[channel])
        for i in range(self._end - count, self._end, 8):
            rough = min(rough, self._roughness[i, channel])
        return HUM_LEAK * rough + LEVEL_LEAK * level * level
