"""The GLRT paper's reference method: the lag at which the autocorrelation peaks."""

cimport cython
from libc.math cimport M_PI, fabs, log, sqrt

from .band_passed cimport BandPassed
from .simd cimport vectorised

import numpy as np

cdef enum:
    LANES = 32

# Root mean square over mean magnitude is 1.11 for a sine, such as hum, and 1.25 for noise.
cdef double LEAST_PEAKEDNESS = 1.2
# What leaks through the filter from drift has a mean frequency far below its band.
cdef double LEAST_MEAN_HZ = 4


cdef vectorised correlate(
    const float[::1] window, Py_ssize_t length, Py_ssize_t first_lag, float[::1] sums
) noexcept nogil:
    """`sums` holds whole groups of LANES, and `window` has LANES zeros after `length`."""
    cdef Py_ssize_t group, lag, n, lane
    cdef float[LANES] lanes
    for group in range(sums.shape[0] // LANES):
        lag = first_lag + group * LANES
        for lane in range(LANES):
            lanes[lane] = 0
        for n in range(length - lag):
            for lane in range(LANES):
                lanes[lane] += window[n] * window[n + lag + lane]
        for lane in range(LANES):
            sums[group * LANES + lane] = lanes[lane]


@cython.final
cdef class Acf(BandPassed):
    """A window has a pulse if it is no sine, and peak times peakedness passes `threshold`."""

    cdef Py_ssize_t _first_lag, _lags
    cdef double _threshold
    cdef float[::1] _window, _sums

    def __init__(self, settings, taps, periods, *, double threshold, confidence_weights):
        BandPassed.__init__(self, settings, taps, confidence_weights)
        self._first_lag, self._lags = periods[0], len(periods)
        self._threshold = threshold
        self._window = np.zeros(self.max_window_length + LANES, np.float32)
        self._sums = np.zeros((self._lags + LANES - 1) // LANES * LANES, np.float32)

    cdef Py_ssize_t find_period(self, Py_ssize_t length, int quarters) noexcept nogil:
        cdef const double[::1] filtered = self.fir.output[self.fir.output.shape[0] - length:]
        cdef Py_ssize_t n, best = 0
        cdef double total = 0, energy = 0, slope_energy = 0, scale, value, rival = 0
        for n in range(length):
            total += fabs(filtered[n])
        if total < 1e-290:
            return 0
        scale = length / total
        for n in range(length):
            value = filtered[n] * scale
            energy += value * value
            # Products of smaller values would be subnormal, and slow.
            self._window[n] = <float>value if fabs(value) > 1e-12 else 0
        for n in range(1, length):
            slope_energy += (self._window[n] - self._window[n - 1]) ** 2
        if self.fs * sqrt(slope_energy / energy) < 2 * M_PI * LEAST_MEAN_HZ:
            return 0
        self._window[length:] = 0
        correlate(self._window, length, self._first_lag, self._sums)
        for n in range(self._lags):
            if self._sums[n] > self._sums[best]:
                best = n
        cdef double peak = self._sums[best] / energy, peakedness = sqrt(energy / length)
        if 4 * peak * peakedness <= quarters * self._threshold or peakedness < LEAST_PEAKEDNESS:
            return 0
        for n in range(self._lags):
            if fabs(n - best) > 0.1 * self.fs:
                rival = max(rival, self._sums[n])
        self.calibration.evidence[0] = peak
        self.calibration.evidence[1] = log(peakedness)
        self.calibration.evidence[2] = rival / self._sums[best]
        self.calibration.evidence[3] = log(60 * self.fs / (self._first_lag + best) / 100)
        return self._first_lag + best
