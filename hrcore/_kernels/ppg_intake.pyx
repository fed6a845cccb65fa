"""One sensor's recent past, resampled to the inner rate and high-passed."""

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memmove

from .ppg_shape cimport LANES
from .resample cimport Resampler

import numpy as np

# A second-order high-pass at 0.7 Hz of 16 Hz, with Q = 0.6: a level step rings for under a second.
cdef double FEEDBACK_1 = -1.56982, FEEDBACK_2 = 0.63105
cdef double SMALLEST_STATE = 1e-140   # less is flushed, since subnormal arithmetic is slow
cdef double LARGEST_ACCEL_G = 1000
# What is left of hum after resampling, and of a level after rounding, would pass for a pulse
# once it was scaled up. These are the shares of their power below which a channel counts as dead.
cdef double HUM_LEAK = 4e-6, LEVEL_LEAK = 1e-26
cdef Py_ssize_t ROUGHNESS_SAMPLES = 24


cdef double roughness(const double[:, ::1] block, Py_ssize_t channel) noexcept nogil:
    """The mean squared step between the block's first few samples."""
    cdef Py_ssize_t i, count = min(block.shape[0] - 1, ROUGHNESS_SAMPLES)
    cdef double step, total = 0
    for i in range(count):
        step = block[i + 1, channel] - block[i, channel]
        total += step * step
    return total / count


@cython.final
cdef class Intake:
    """An accelerometer's fourth lane is its magnitude, which lets a linear model bend."""

    def __init__(self, double fs, double inner_fs, Py_ssize_t channels, Py_ssize_t block_length,
                 double delay_s, bint is_accel):
        self.resampler = Resampler(fs, inner_fs, channels, block_length, delay_s=delay_s)
        self._channels = channels
        self._is_accel = is_accel
        self._values = np.zeros((KEPT + self.resampler.max_output, LANES))
        self._roughness = np.zeros((KEPT + self.resampler.max_output, LANES))

    cdef void absorb(self, const double[:, ::1] block) noexcept nogil:
        cdef Py_ssize_t i, lane, count = self.resampler.process(block)
        cdef const double* origin = &self.resampler.origin[0]
        cdef double filtered, rough, now_g2, first_g2
        for i in range(count):
            for lane in range(self._channels):
                self._level[lane] = self.resampler.output[lane, i]
            if self._is_accel:
                now_g2 = first_g2 = 0
                for lane in range(3):
                    now_g2 += (self._level[lane] + origin[lane]) ** 2
                    first_g2 += origin[lane] ** 2
                self._level[3] = sqrt(now_g2) - sqrt(first_g2)
                for lane in range(LANES):
                    self._level[lane] = max(-LARGEST_ACCEL_G,
                                            min(self._level[lane], LARGEST_ACCEL_G))
            for lane in range(LANES):
                filtered = self._level[lane] + self._state[0][lane]
                filtered = filtered if fabs(filtered) > SMALLEST_STATE else 0
                self._state[0][lane] = (self._state[1][lane] - 2 * self._level[lane]
                                        - FEEDBACK_1 * filtered)
                self._state[1][lane] = self._level[lane] - FEEDBACK_2 * filtered
                self._values[KEPT + i, lane] = filtered
        memmove(&self._values[0, 0], &self._values[count, 0], KEPT * LANES * sizeof(double))
        if self._is_accel:
            return
        for lane in range(self._channels):
            rough = roughness(block, lane) if block.shape[0] > 1 else self._roughness[KEPT - 1, lane]
            for i in range(count):
                self._roughness[KEPT + i, lane] = rough
        memmove(&self._roughness[0, 0], &self._roughness[count, 0], KEPT * LANES * sizeof(double))

    cdef const double* latest(self, Py_ssize_t count, Intake other) noexcept nogil:
        """The last `count` frames up to the time that both sensors have reached."""
        cdef Py_ssize_t lead = self.resampler.produced - other.resampler.produced
        return &self._values[KEPT - count - max(0, min(lead, SLACK)), 0]

    cdef double least_power(self, Py_ssize_t channel, Py_ssize_t count) noexcept nogil:
        """The mean square that the last `count` values must pass to be more than leakage."""
        cdef Py_ssize_t i
        cdef double rough = self._roughness[KEPT - 1, channel]
        cdef double level = fabs(self._level[channel]) + fabs(self.resampler.origin[channel])
        for i in range(KEPT - count, KEPT, 8):
            rough = min(rough, self._roughness[i, channel])
        return HUM_LEAK * rough + LEVEL_LEAK * level * level
