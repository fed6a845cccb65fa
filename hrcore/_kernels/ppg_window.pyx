"""The signals of one analysis: scaled, with bursts turned down and motion taken out, tapered."""

cimport cython
from libc.math cimport log, sqrt, sqrtf
from libc.string cimport memset

from .ppg_cancel cimport predict_motion
from .ppg_intake cimport Intake
from .ppg_lanes cimport keep_in_lanes, unshared
from .ppg_shape cimport LAGS, LANES, SPAN
from .simd cimport vectorised

import numpy as np

cdef enum:
    BLOCK = 8   # samples, half a second
    BLOCKS = SPAN // BLOCK
    STRUCTURE_LAGS = 8

cdef float BURST = 1.5        # times the median power; anything louder is turned down to it
cdef double STILL_G = 1e-5    # less is a missing accelerometer, not a resting one
# Structure is the sum of a channel's squared autocorrelations: white noise has 0.1, a sine 4.
cdef double NOISE_STRUCTURE = 0.22, CLEAR_STRUCTURE = 0.7
cdef float RAMP[BLOCK]
RAMP[:] = (np.arange(BLOCK) + 0.5) / <int>BLOCK


def _tapers(length):
    """Whole, late and early. The pulse lags the heart, so the whole one leans to the end."""
    place = (np.arange(SPAN) - (SPAN - length) + 0.5) / length

    def rise(start, stop):
        return np.sin(np.pi / 2 * np.clip((place - start) / (stop - start), 0, 1)) ** 2

    whole = rise(0, 0.14) * rise(1, 0.95)
    return np.array([whole, whole * rise(0.35, 0.6), whole * rise(0.7, 0.45)], np.float32)


cdef vectorised lane_products(const float* left, const float* right, float* sums) noexcept nogil:
    """The mean of left * right in each lane; both are (SPAN, LANES)."""
    cdef float partial[BLOCK * LANES]
    cdef Py_ssize_t block, i
    memset(partial, 0, sizeof(partial))
    for block in range(BLOCKS):
        for i in range(BLOCK * LANES):
            partial[i] += left[block * BLOCK * LANES + i] * right[block * BLOCK * LANES + i]
    for i in range(LANES):
        sums[i] = 0
    for i in range(BLOCK * LANES):
        sums[i % LANES] += partial[i] / <int>SPAN


cdef vectorised normalise(float* values, float* power) noexcept nogil:
    """Scale each lane to a mean square of 1, and tell what it was."""
    cdef float scale[LANES]
    cdef Py_ssize_t t, lane
    lane_products(values, values, power)
    for lane in range(LANES):
        scale[lane] = 1 / sqrtf(power[lane]) if power[lane] > 1e-20 else 0
    for t in range(SPAN):
        for lane in range(LANES):
            values[t * LANES + lane] *= scale[lane]


cdef vectorised level_bursts(float* values, Py_ssize_t length, unshared weight) noexcept nogil:
    """Turn down the loud stretches of all lanes together, and tell by what weights."""
    cdef float power[BLOCKS + 2]
    cdef float smooth[BLOCKS]
    cdef float gain[BLOCKS + 2]
    cdef float partial[BLOCK]
    cdef Py_ssize_t block, i, j, first = (SPAN - length) // BLOCK
    cdef int quieter
    cdef float before, after, ceiling = 1e-6
    cdef const float* part
    for block in range(BLOCKS):
        keep_in_lanes()
        part = values + block * BLOCK * LANES
        for i in range(BLOCK):
            partial[i] = (part[i] * part[i] + part[i + 8] * part[i + 8]
                          + part[i + 16] * part[i + 16] + part[i + 24] * part[i + 24])
        power[block + 1] = 0
        for i in range(BLOCK):
            power[block + 1] += partial[i]
    power[first], power[BLOCKS + 1] = power[first + 1], power[BLOCKS]
    for block in range(BLOCKS):
        smooth[block] = power[block] + power[block + 1] + power[block + 2] if block >= first else 0
    for block in range(BLOCKS):
        quieter = 0
        for i in range(BLOCKS):
            quieter += smooth[i] < smooth[block]
        if quieter <= (BLOCKS + first) // 2:
            ceiling = max(ceiling, BURST * smooth[block])
    for block in range(BLOCKS):
        gain[block + 1] = sqrtf(ceiling / max(ceiling, smooth[block]))
    gain[first], gain[BLOCKS + 1] = gain[first + 1], gain[BLOCKS]
    gain[0] = gain[1]
    for block in range(2 * BLOCKS):   # in halves, since the gains belong to the blocks' middles
        keep_in_lanes()
        before, after = gain[(block + 1) // 2], gain[(block + 1) // 2 + 1]
        for j in range(4):
            weight[4 * block + j] = before + (after - before) * RAMP[4 * (~block & 1) + j]
    for i in range(SPAN):
        keep_in_lanes()
        for j in range(LANES):
            values[i * LANES + j] *= weight[i]


cdef vectorised subtract(
    const float* raw, const float* predicted, Py_ssize_t first, unshared clean, unshared steady
) noexcept nogil:
    cdef Py_ssize_t t, lane
    memset(clean, 0, first * LANES * sizeof(float))
    memset(steady, 0, first * LANES * sizeof(float))
    for t in range(first, SPAN):
        keep_in_lanes()
        for lane in range(LANES):
            clean[t * LANES + lane] = raw[t * LANES + lane] - predicted[2 * t * LANES + lane]
            steady[t * LANES + lane] = raw[t * LANES + lane] - predicted[(2 * t + 1) * LANES + lane]


cdef vectorised join(const float* values, const float* sign, unshared joint) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(SPAN):
        joint[t] = ((values[t * LANES] * sign[0] + values[t * LANES + 1] * sign[1])
                    + (values[t * LANES + 2] * sign[2] + values[t * LANES + 3] * sign[3]))


@cython.final
cdef class Window:
    def __init__(self, Intake ppg, Intake accel, Py_ssize_t channels, Py_ssize_t length):
        self._ppg, self._accel = ppg, accel
        self._channels = channels
        self.length = length
        self._tapers = _tapers(length)

    cdef void cut(self, double renewal) noexcept nogil:
        """Fill `signals` from the latest samples, which take the share `renewal` of all memory."""
        cdef float raw[(SPAN + STRUCTURE_LAGS) * LANES]
        cdef float clean[SPAN * LANES]
        cdef float steady[SPAN * LANES]
        cdef float predicted[SPAN][2 * LANES]
        cdef float accel_g[(SPAN + LAGS) * LANES]
        cdef float weight[SPAN]
        cdef float power[LANES]
        cdef float sign[LANES]
        cdef double gain[LANES]
        cdef float joint[3][SPAN]
        cdef Py_ssize_t t, lane
        cdef float taper, live, joint_power = 0
        cdef float* out

        self._load_ppg(raw, gain)
        level_bursts(raw, self.length, weight)
        normalise(raw, power)
        if self.drops_noise and self._channels > 1:
            self._drop_noise(raw, power, renewal)
        self.live_channels = 0
        self.log_level = self.evenness = self.unexplained = 0
        for lane in range(LANES):
            gain[lane] = gain[lane] / sqrt(power[lane]) if power[lane] > 1e-20 else 0
            if gain[lane]:
                self.live_channels += 1
                self.log_level -= log(gain[lane])
                self.evenness += power[lane]
        live = max(1, self.live_channels)
        self.log_level /= live
        self.evenness /= live

        self._load_accel(accel_g, weight)
        if self.motion_g:
            predict_motion(&self._coupling, accel_g, raw, gain, renewal, &predicted[0][0])
        else:
            memset(predicted, 0, sizeof(predicted))
        subtract(raw, &predicted[0][0], SPAN - self.length, clean, steady)
        normalise(clean, power)
        for lane in range(LANES):
            self.unexplained += power[lane] / live
        level_bursts(clean, self.length, weight)
        normalise(clean, power)
        normalise(steady, power)
        self._match_signs(clean, renewal, sign)

        join(raw, sign, joint[0])
        join(clean, sign, joint[1])
        join(steady, sign, joint[2])
        for t in range(SPAN):
            keep_in_lanes()
            out, taper = self.signals[t], self._tapers[0, t]
            for lane in range(LANES):
                out[RAW_CHANNELS + lane] = taper * raw[t * LANES + lane]
                out[CLEAN_CHANNELS + lane] = taper * clean[t * LANES + lane]
                out[AXES + lane] = taper * accel_g[(t + LAGS - 1) * LANES + lane]
        for t in range(SPAN):
            out, taper = self.signals[t], self._tapers[0, t]
            out[JOINT_RAW] = taper * joint[0][t]   # over the magnitude of acceleration
            out[JOINT_CLEAN] = taper * joint[1][t]
            out[JOINT_STEADY] = taper * weight[t] * joint[2][t]
            out[JOINT_LATE] = self._tapers[1, t] * joint[1][t]
            out[JOINT_EARLY] = self._tapers[2, t] * joint[1][t]
            joint_power += joint[1][t] * joint[1][t]
        self.agreement = joint_power / (<int>SPAN * live * live)

    cdef void _load_ppg(self, float* raw, double* gain) noexcept nogil:
        """Each channel at a mean square of 1, or at 0 if it is dead."""
        cdef const double* values = self._ppg.latest(SPAN, self._accel)
        cdef Py_ssize_t t, lane, first = SPAN - self.length
        cdef double power[LANES]
        memset(power, 0, sizeof(power))
        for t in range(first, SPAN):
            keep_in_lanes()
            for lane in range(LANES):
                power[lane] += values[t * LANES + lane] * values[t * LANES + lane]
        for lane in range(LANES):
            gain[lane] = 0
            if (lane < self._channels
                    and power[lane] > self.length * self._ppg.least_power(lane, self.length)):
                gain[lane] = sqrt(<int>SPAN / power[lane])
        memset(raw, 0, first * LANES * sizeof(float))
        for t in range(first, SPAN):
            keep_in_lanes()
            for lane in range(LANES):
                raw[t * LANES + lane] = <float>(values[t * LANES + lane] * gain[lane])

    cdef void _drop_noise(self, float* raw, float* power, double renewal) noexcept nogil:
        """Silence channels of white noise, such as a camera's unlit colours, beside a clear one."""
        cdef float correlation[LANES]
        cdef Py_ssize_t t, lane, lag
        cdef double best = 0
        memset(raw + SPAN * LANES, 0, STRUCTURE_LAGS * LANES * sizeof(float))
        for lane in range(LANES):
            self._structure[lane] *= 1 - renewal
        for lag in range(1, STRUCTURE_LAGS + 1):
            lane_products(raw, raw + lag * LANES, correlation)
            for lane in range(LANES):
                self._structure[lane] += renewal * (correlation[lane] * correlation[lane] + 1e-9)
        for lane in range(LANES):
            best = max(best, self._structure[lane] if power[lane] else 0)
        for lane in range(self._channels):
            if self._structure[lane] < NOISE_STRUCTURE and best > CLEAR_STRUCTURE:
                power[lane] = 0
                for t in range(SPAN):
                    raw[t * LANES + lane] = 0

    cdef void _load_accel(self, float* accel_g, const float* weight) noexcept nogil:
        """Acceleration from LAGS - 1 samples before the PPG, under the same weights."""
        cdef const double* values = self._accel.latest(SPAN + LAGS - 1, self._ppg)
        cdef Py_ssize_t t, lane, first = SPAN - self.length
        cdef double power[LANES]
        cdef double value, scale
        memset(power, 0, sizeof(power))
        memset(accel_g, 0, (SPAN + LAGS) * LANES * sizeof(float))
        for t in range(first, SPAN + LAGS - 1):
            scale = weight[max(first, t - LAGS // 2) if t < SPAN else SPAN - 1]
            for lane in range(LANES):
                value = values[t * LANES + lane]
                power[lane] += value * value
                accel_g[t * LANES + lane] = <float>(scale * value)
        self.motion_g = sqrt((power[0] + power[1] + power[2]) / self.length)
        if self.motion_g < STILL_G:
            self.motion_g = 0
            memset(accel_g, 0, (SPAN + LAGS) * LANES * sizeof(float))

    cdef void _match_signs(self, const float* clean, double renewal, float* sign) noexcept nogil:
        """Give each channel the sign with which it has lately agreed with those before it."""
        cdef Py_ssize_t t, lane, other
        cdef float product
        cdef double vote
        for lane in range(LANES):
            vote = 0
            for other in range(lane if lane < self._channels else 0):
                product = 0
                for t in range(0, SPAN, 2):
                    product += clean[t * LANES + lane] * clean[t * LANES + other]
                self._likeness[lane][other] += renewal * (product - self._likeness[lane][other])
                vote += sign[other] * self._likeness[lane][other]
            sign[lane] = -1 if vote < 0 else 1
