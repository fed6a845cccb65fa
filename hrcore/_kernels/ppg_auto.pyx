"""The PPG method `auto`: the front end's analyses, scored, tracked and gathered into windows."""

cimport cython
from libc.math cimport INFINITY, NAN, exp, log
from libc.stdint cimport int64_t

from .machine cimport Damage, Verdict
from .ppg_features cimport CLEAN, FeatureMachine
from .ppg_network cimport Network
from .ppg_shape cimport BINS, FIRST_BIN, STEP_S, Scores
from .ppg_tracker cimport Belief, advance, chance_between, median_bin, revise

import numpy as np

from .ppg_features import BIN_BPM

cdef double MEMORY_S = 6
cdef double CREDIBLE_BPM = 5
# A clear pulse just beyond a limit of the range should press against it, not be read as its half
# or double. So rates that overshoot a little cost few logits a step; any further out are no rate.
cdef double MOST_OVERSHOOT = 1.15
cdef float NEAR_COST = 0.3, FAR_COST = 3
# Training draws very slow and very fast rates far oftener than moving people have them. Without a
# small cost for each step spent there, a hidden pulse loses to any faint trace of the stride.
cdef double USUAL_BPM = 110, RARE_FACTOR = 2, RARITY_COST = 0.15, MOVING_G = 0.06
# Taken from the logit of confidence, which on new people is too high by about this much.
cdef float CAUSAL_DOUBT = 0.5, OFFLINE_DOUBT = 1
# The log-odds of a pulse that it takes to start giving rates, and to go on giving them.
cdef double START_ODDS = 2.6, KEEP_ODDS = -0.5
# A feature this high holds four fifths of the power. In range that is a pulse, even if it is so
# pure that the network takes it for hum.
cdef float DOMINANT_PEAK = 2.6


# What one analysis found. `pulse` and `trust` are logits.
cdef struct Step:
    int64_t position
    float pulse
    float trust
    bint answered
    Verdict verdict


@cython.final
cdef class AutoMachine(FeatureMachine):
    cdef Network _network
    cdef Belief _belief
    cdef bint _answering
    cdef double _bin_bpm, _pulse_slope, _trust_slope
    cdef float _range_cost[BINS]
    cdef float _rarity_cost[BINS]
    # Live, `_steps` is a ring that spans one window. Offline it keeps all, as `_beliefs` does.
    cdef Step* _steps
    cdef Belief* _beliefs
    cdef object _step_storage, _belief_storage
    cdef Py_ssize_t _capacity

    def __init__(self, settings, weights, double speed=1):
        FeatureMachine.__init__(self, settings, speed)
        self.window.drops_noise = True
        mode = "causal" if self.causal else "offline"
        self._network = Network(weights, mode)
        self._pulse_slope, self._trust_slope = weights[f"{mode}.slopes"]
        self._bin_bpm = BIN_BPM * speed
        cdef Py_ssize_t i
        for i in range(BINS):
            self._belief.chance[i] = 1.0 / <int>BINS
            rarity = log((FIRST_BIN + i) * BIN_BPM / USUAL_BPM) / log(RARE_FACTOR)
            self._rarity_cost[i] = RARITY_COST * min(1, rarity * rarity)
            bpm = (FIRST_BIN + i) * self._bin_bpm
            if not self.min_bpm - self._bin_bpm < bpm < self.max_bpm + self._bin_bpm:
                self._range_cost[i] = NEAR_COST if self._is_near_range(bpm) else FAR_COST
        self._step_storage = self._belief_storage = np.empty(0, np.uint8)
        beyond_span_s = max(0, self.window_s - self.span_length / self.fs)
        self._reserve(int(beyond_span_s * (1 / self.hop_s + speed)) + 4)

    cdef bint _is_near_range(self, double bpm) noexcept nogil:
        return self.min_bpm / MOST_OVERSHOOT < bpm < self.max_bpm * MOST_OVERSHOOT

    cdef _reserve(self, Py_ssize_t capacity):
        cdef unsigned char[::1] storage
        self._capacity = capacity
        storage = self._step_storage = _grown(self._step_storage, capacity * sizeof(Step))
        self._steps = <Step*>&storage[0]
        if not self.causal:
            storage = self._belief_storage = _grown(self._belief_storage, capacity * sizeof(Belief))
            self._beliefs = <Belief*>&storage[0]

    cdef make_room(self, Py_ssize_t sample_count, Py_ssize_t window_count):
        # Analyses between windows are over a second apart, by the inner clock.
        needed = self.steps + window_count + int(sample_count * self.speed / self.fs) + 2
        if not self.causal and needed > self._capacity:
            self._reserve(needed + self.steps // 2)

    cdef void judge(self, double elapsed_s) noexcept nogil:
        cdef Scores scores
        cdef Step* step = &self._steps[self.steps % self._capacity]
        cdef Py_ssize_t i
        cdef float moving = <float>min(1, self.window.motion_g / MOVING_G)
        self._network.score(&self.features, self.renewal(elapsed_s, MEMORY_S), &scores)
        for i in range(BINS):
            scores.rate[i] -= self._range_cost[i] + moving * self._rarity_cost[i]
            if self.features.rows[i + 1][<int>CLEAN] > DOMINANT_PEAK and not self._range_cost[i]:
                scores.pulse = max(scores.pulse, <float>START_ODDS)
        advance(&self._belief, &scores, <float>max(1e-6, min(1, elapsed_s / <int>STEP_S)))
        step.position = self.stepped_at
        step.trust = scores.trust - (CAUSAL_DOUBT if self.causal else OFFLINE_DOUBT)
        step.pulse = scores.pulse if self.window.live_channels else -INFINITY
        if self.causal:
            self._decide(&self._belief, step)
            self._answering = step.answered = answers(step, self._answering)
        else:
            self._beliefs[self.steps] = self._belief

    cdef void close_window(self, const Damage* damage, Verdict* verdict) noexcept nogil:
        self.step(self.position)
        if self.causal:
            verdict[0] = self._gather(self.window_index, self.steps - 1)

    def look_back(self, double[::1] bpm, double[::1] confidence):
        cdef int64_t step, window
        cdef Verdict verdict
        with nogil:
            for step in range(self.steps - 1, -1, -1):
                if step + 1 < self.steps:
                    revise(&self._beliefs[step], &self._beliefs[step + 1])
                self._decide(&self._beliefs[step], &self._steps[step])
                self._answering = answers(&self._steps[step], self._answering)
                self._steps[step].answered = self._answering
            for step in range(1, self.steps):
                self._steps[step].answered |= answers(&self._steps[step],
                                                      self._steps[step - 1].answered)
            step = 0
            for window in range(bpm.shape[0]):
                while self._steps[step].position < self.window_end(window):
                    step += 1
                verdict = self._gather(window, step)
                bpm[window], confidence[window] = verdict.bpm, verdict.confidence

    cdef void _decide(self, const Belief* belief, Step* step) noexcept nogil:
        cdef double median = median_bin(belief), bpm = (FIRST_BIN + median) * self._bin_bpm
        cdef double in_range = max(self.min_bpm, min(bpm, self.max_bpm))
        cdef double focus = log_odds_near(belief, median, self._bin_bpm / self.speed)
        cdef double odds = log_odds_near(belief, in_range / self._bin_bpm - <int>FIRST_BIN,
                                         self._bin_bpm)
        step.pulse += <float>(self._pulse_slope * focus)
        if not self._is_near_range(bpm):
            step.pulse = -INFINITY
        step.verdict = Verdict(in_range, 1 / (1 + exp(-step.trust - self._trust_slope * odds)))

    cdef Verdict _gather(self, int64_t window, int64_t last) noexcept nogil:
        """The mean of the analyses inside a window, if at least half of them found a pulse."""
        cdef int64_t index = last, earliest = self.window_start(window) + self.span_length
        cdef Verdict mean = Verdict(0, 0)
        cdef const Step* step
        cdef Py_ssize_t found = 0
        while index >= 0 and last - index < self._capacity:
            step = &self._steps[index % self._capacity]
            if index < last and step.position < earliest:
                break
            if step.answered:
                mean.bpm += step.verdict.bpm
                mean.confidence += step.verdict.confidence
                found += 1
            index -= 1
        if 2 * found < last - index:
            return Verdict(NAN, 0)
        return Verdict(max(self.min_bpm, min(mean.bpm / found, self.max_bpm)),
                       mean.confidence / found)


cdef inline bint answers(const Step* step, bint beside_an_answer) noexcept nogil:
    return step.pulse > (KEEP_ODDS if beside_an_answer else START_ODDS)


cdef double log_odds_near(const Belief* belief, double centre_bin, double bin_bpm) noexcept nogil:
    cdef double reach = CREDIBLE_BPM / bin_bpm
    cdef double near = chance_between(belief, centre_bin - reach, centre_bin + reach)
    return log((near + 1e-3) / (1 - near + 1e-3))


def _grown(storage, size):
    grown = np.empty(size, np.uint8)
    grown[:len(storage)] = storage
    return grown
