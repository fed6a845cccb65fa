"""The front end of the PPG method `auto`: what the network is shown of each analysis.

Training reads its examples from this same machine, so the two cannot drift apart.
"""

from libc.math cimport expm1, log, sqrt, sqrtf, tanh
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from .machine cimport Damage, Machine, Verdict
from .ppg_intake cimport Intake
from .ppg_lanes cimport keep_in_lanes, unshared
from .ppg_shape cimport BINS, FFT_LENGTH, FIRST_BIN, INNER_FS, SPAN, STEP_S
from .ppg_spectra cimport SIGNALS, power_spectra
from .ppg_window cimport AXES, CLEAN_CHANNELS, JOINT_RAW, RAW_CHANNELS, Window
from .simd cimport vectorised

import numpy as np

BIN_BPM = 60.0 * INNER_FS / <int>FFT_LENGTH
LOWEST_BPM = BIN_BPM * FIRST_BIN
HIGHEST_BPM = BIN_BPM * (FIRST_BIN + BINS - 1)

cdef enum:
    SPECTRUM_BINS = FFT_LENGTH // 2

cdef enum:   # the other rows
    RAW_DOUBLE = SPECTRA, CLEAN_DOUBLE, MOTION_DOUBLE, LATE_DOUBLE, CLEAN_HALF, MOTION_HALF
    CLEAN_TRIPLE, CLEAN_THREE_HALVES, MOTION_SIZE, CLEAN_PREVIOUS, CLEAN_USUAL, MOTION_RECENT

cdef double DELAY_SAMPLES = 3
cdef double LONGEST_BLOCK = 512   # samples; bounds a stream's memory at high rates
cdef double PREVIOUS_S = 2, RECENT_S = 6, COUPLING_S = 10, USUAL_S = 16, LONG_S = 40
cdef double QUIET_G = 0.02


cdef vectorised compress(const float* power, unshared spectra) noexcept nogil:
    """Pool the channels and the axes, and take the fourth root of power over mean power."""
    cdef Py_ssize_t k, j
    cdef float total
    cdef float scale[4 * SPECTRA]   # four bins wide, which the compiler makes vector code of
    cdef const float* source
    cdef float* out
    for k in range(SPECTRUM_BINS):
        keep_in_lanes()
        source, out = power + k * SIGNALS, spectra + k * SPECTRA
        out[RAW] = ((source[RAW_CHANNELS] + source[RAW_CHANNELS + 1])
                    + (source[RAW_CHANNELS + 2] + source[RAW_CHANNELS + 3]))
        out[CLEAN] = ((source[CLEAN_CHANNELS] + source[CLEAN_CHANNELS + 1])
                      + (source[CLEAN_CHANNELS + 2] + source[CLEAN_CHANNELS + 3]))
        out[MOTION] = source[AXES] + source[AXES + 1] + source[AXES + 2]
        for j in range(SPECTRA - RAW_JOINT):
            out[RAW_JOINT + j] = source[JOINT_RAW + j]
    memset(scale, 0, sizeof(scale))
    for k in range(0, SPECTRUM_BINS, 4):
        for j in range(4 * SPECTRA):
            scale[j] += spectra[k * SPECTRA + j]
    for j in range(SPECTRA):
        # Every second bin is enough for a mean, since the spectrum is padded fourfold.
        total = scale[j] + scale[j + 2 * SPECTRA]
        # The floor is above the rounding that a silent signal picks up from its partner.
        for k in range(4):
            scale[j + k * SPECTRA] = <int>SPECTRUM_BINS / (2 * total) if total > 1e-6 else 0
    for k in range(0, SPECTRUM_BINS, 4):
        for j in range(4 * SPECTRA):
            spectra[k * SPECTRA + j] = sqrtf(sqrtf(spectra[k * SPECTRA + j] * scale[j]))


cdef vectorised fill_rows(
    Features* features, const float* spectra, float motion, const float* renewal
) noexcept nogil:
    """`spectra` ends in a bin of zeros, which stands for everything above it.

    The small constants keep fading memories from becoming subnormal.
    """
    cdef Py_ssize_t k
    cdef float* row
    cdef const float* here
    cdef const float* other
    for k in range(FIRST_BIN, FIRST_BIN + BINS):
        row, here = features.rows[k - FIRST_BIN + 1], spectra + k * SPECTRA
        row[CLEAN_PREVIOUS] += renewal[0] * (row[CLEAN_JOINT] - row[CLEAN_PREVIOUS]) + <float>1e-9
        row[CLEAN_USUAL] += renewal[1] * (here[CLEAN] - row[CLEAN_USUAL]) + <float>1e-9
        row[MOTION_RECENT] += renewal[2] * (here[MOTION] - row[MOTION_RECENT]) + <float>1e-9
        memcpy(row, here, SPECTRA * sizeof(float))
        row[MOTION_SIZE] = motion * here[MOTION]
        other = spectra + min(2 * k, SPECTRUM_BINS) * SPECTRA
        row[RAW_DOUBLE], row[CLEAN_DOUBLE] = other[RAW], other[CLEAN]
        row[MOTION_DOUBLE], row[LATE_DOUBLE] = other[MOTION], other[LATE]
        here, other = spectra + k // 2 * SPECTRA, spectra + (k + 1) // 2 * SPECTRA
        row[CLEAN_HALF] = (here[CLEAN] + other[CLEAN]) * <float>0.5
        row[MOTION_HALF] = (here[MOTION] + other[MOTION]) * <float>0.5
        row[CLEAN_TRIPLE] = spectra[min(3 * k, SPECTRUM_BINS) * SPECTRA + CLEAN]
        row[CLEAN_THREE_HALVES] = spectra[3 * k // 2 * SPECTRA + CLEAN]


cdef class FeatureMachine(Machine):
    """Analyses the last 8 s, or the window if it is shorter, at the end of every window.

    When windows end over 2 s apart it also analyses in between, so that a tracker can keep up.
    """

    def __init__(self, settings, double speed=1):
        block_s = min(1 / speed, LONGEST_BLOCK / max(settings.fs, settings.accel_fs))
        Machine.__init__(self, settings, block_s=block_s, uses_accel=True)
        inner_fs = INNER_FS * speed
        delay_s = max(DELAY_SAMPLES / inner_fs, 1.3 / min(self.fs, self.accel_fs))
        span_s = min(self.window_s, <int>SPAN / inner_fs)
        self.speed = speed
        self.span_length = round(span_s * self.fs)
        self._ppg_intake = Intake(self.fs, inner_fs, self.channels, self.block_length, delay_s,
                                  False)
        self._accel_intake = Intake(self.accel_fs, inner_fs, 3, self.accel_block_length, delay_s,
                                    True)
        self.window = Window(self._ppg_intake, self._accel_intake, self.channels,
                             round(span_s * inner_fs))

    def latest_features(self):
        """Copies of the (BINS, ROWS) features and of the summary."""
        return (np.array(<float[:BINS, :ROWS]>&self.features.rows[1][0]),
                np.array(<float[:SUMMARIES]>self.features.summary))

    cdef void absorb_accel(self, const double[:, ::1] accel_g) noexcept nogil:
        self._accel_intake.absorb(accel_g)

    cdef void absorb(self, const double[:, ::1] samples, const uint8_t[::1] missing) noexcept nogil:
        cdef int64_t position = self.position + samples.shape[0]
        cdef double step_length = <int>STEP_S * self.fs / self.speed
        self._ppg_intake.absorb(samples)
        if (position >= self.span_length and position - self.stepped_at >= step_length - 1
                and self.window_end(self.window_index) - position >= step_length / 4):
            self.step(position)

    cdef void close_window(self, const Damage* damage, Verdict* verdict) noexcept nogil:
        self.step(self.position)

    cdef void judge(self, double elapsed_s) noexcept nogil:
        """Use `features`, which come this long after the last ones by the inner clock."""

    cdef void step(self, int64_t position) noexcept nogil:
        cdef double elapsed_s = (position - self.stepped_at) * self.speed / self.fs
        cdef float power[SPECTRUM_BINS][SIGNALS]
        cdef float spectra[SPECTRUM_BINS + 1][SPECTRA]
        cdef float renewal[3]
        self.stepped_at = position
        self.window.cut(self.renewal(elapsed_s, COUPLING_S))
        power_spectra(&self.window.signals[0][0], &power[0][0])
        compress(&power[0][0], &spectra[0][0])
        memset(spectra[SPECTRUM_BINS], 0, sizeof(spectra[0]))
        renewal[0] = self.renewal(elapsed_s, PREVIOUS_S)
        renewal[1] = self.renewal(elapsed_s, USUAL_S)
        renewal[2] = self.renewal(elapsed_s, RECENT_S)
        fill_rows(&self.features, &spectra[0][0], <float>sqrt(tanh(self.window.motion_g)), renewal)
        self._summarise(elapsed_s)
        self.judge(elapsed_s)
        self.steps += 1

    cdef float renewal(self, double elapsed_s, double memory_s) noexcept nogil:
        """The newest value's share of a running mean, which starts as a plain mean."""
        return <float>max(-expm1(-elapsed_s / memory_s), 1.0 / (self.steps + 1))

    cdef void _summarise(self, double elapsed_s) noexcept nogil:
        cdef float* summary = self.features.summary
        cdef double motion = log(1 + min(self.window.motion_g, 4) / QUIET_G) / 2
        cdef double level = self.window.log_level
        self._recent_motion += self.renewal(elapsed_s, RECENT_S) * (motion - self._recent_motion)
        self._usual_motion += self.renewal(elapsed_s, LONG_S) * (motion - self._usual_motion)
        if self.window.live_channels:
            self._live_s += elapsed_s
            self._usual_level += (min(1, elapsed_s / min(self._live_s, LONG_S))
                                  * (level - self._usual_level))
        else:
            self._live_s = 0
        summary[0] = self.window.motion_g > 0
        summary[1] = <float>motion
        summary[2] = <float>(2 * (motion - self._recent_motion))
        summary[3] = <float>(motion - self._usual_motion)
        summary[4] = <float>tanh(level - self._usual_level) if self._live_s else 0
        summary[5] = <float>self.window.evenness
        summary[6] = <float>sqrt(self.window.unexplained)
        summary[7] = <float>self.window.agreement
        summary[8] = self.window.live_channels > 1
        summary[9] = <float>(2 - 2.0 * self.window.length / <int>SPAN)
