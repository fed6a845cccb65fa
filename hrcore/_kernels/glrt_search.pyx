"""Maximises the GLRT statistic, equation (9) of Kay, Ding and Li, over period and phase.

The statistic depends on a hypothesis only through the count of samples inside its pulses and the
sum of their magnitudes. It rises with the sum, and is convex in the two together. Call the sum less
count times the window's mean the excess. The search is exact without visiting most hypotheses:

1. A quick guess gives a score to beat, and from it the floor that the excess must pass for each
   number of whole pulses. By convexity, the lower of two floors serves for any count between them.
2. Running maxima bound the excess over a whole cell of neighbouring periods and phases.
3. Only cells that might reach their floor are folded, and the best sum is kept for each count.
4. Logarithms are taken for those few.

All of it is in integers, but for step 4 without `table_logs`. Sums are below 2**30 in 32 bits.
Scores are Q24 in 64 bits, and below 2**56 for windows of up to 2**25 samples.

Phases count from `lead` samples before the window, so that none is negative.
"""

cimport cython
from libc.math cimport M_LN2, NAN, log2
from libc.stdint cimport int32_t, int64_t

from .fir cimport scale_magnitudes
from .log_table cimport LOG_ERROR, LOG_FRACTION_BITS, log_table
from .simd cimport vectorised

import numpy as np

SCORE_UNIT = 2 * M_LN2 / (1 << LOG_FRACTION_BITS)

cdef enum:
    LANES = 8
    FOLDED = 32
    BISECTIONS = 7

cdef enum:   # columns of _best_of_count
    SUM, PERIOD, PHASE


cdef vectorised sum_pulses(PulseSearch search) noexcept nogil:
    """box[n]: the excess in a pulse that starts at n - lead, cut off by the window's edges."""
    cdef const int32_t[::1] magnitudes = search.magnitudes
    cdef int32_t[::1] prefix = search.prefix, box = search._box, pooled = search._pooled
    cdef Py_ssize_t n, j, length = search.length, width = search.width, cell = search._cell
    cdef Py_ssize_t lead = search.lead
    cdef int32_t total = 0, mean, top
    for n in range(length):
        total += magnitudes[n]
        prefix[n + 1] = total
    for n in range(length + 1, length + width):
        prefix[n] = total
    mean = total // search.length
    for n in range(lead):
        box[n] = prefix[n] - mean * <int32_t>min(n, length)
    for n in range(length):
        box[lead + n] = (prefix[n + width] - prefix[n]
                         - mean * min(<int32_t>width, <int32_t>(length - n)))
    length += lead
    box[length:] = 0
    for j in range(length // cell + 1):
        top = box[j * cell]
        for n in range(j * cell, (j + 1) * cell):
            top = max(top, box[n])
        pooled[j] = top
    pooled[length // cell + 1:] = 0
    search.total, search._mean = total, mean


cdef vectorised bound_cells(PulseSearch search) noexcept nogil:
    """bounds[g, j]: no period of group g, at a phase in cell j, has a larger excess."""
    cdef int32_t[:, ::1] bounds = search._bounds
    cdef int32_t[::1] pooled = search._pooled
    cdef Py_ssize_t k = 0, group, j, lane, start
    cdef Py_ssize_t cells = (search.lead + search.length) // search._cell + 1
    cdef int32_t coarse_period, total = search.total
    cdef int32_t[LANES] sums
    # Across a cell, pulse k starts anywhere in k + 1 cells, and `pooled` is their maximum.
    while k * (search._periods[0] // search._cell) < cells:
        for group in range(bounds.shape[0]):
            coarse_period = search._periods[search._group_starts[group]] // search._cell
            start = k * coarse_period
            if start >= cells:
                break
            for j in range(coarse_period // LANES + 1):
                for lane in range(LANES):
                    sums[lane] = pooled[start + j * LANES + lane]
                if k:
                    for lane in range(LANES):
                        sums[lane] = min(sums[lane] + bounds[group, j * LANES + lane], total)
                for lane in range(LANES):
                    bounds[group, j * LANES + lane] = sums[lane]
        for j in range(cells):
            pooled[j] = max(pooled[j], pooled[j + 1])
        k += 1


cdef inline bint any_above(const int32_t* values, Py_ssize_t count, int32_t floor) noexcept nogil:
    cdef Py_ssize_t i
    cdef int32_t signs = 0
    for i in range(count):
        signs |= floor - values[i]
    return signs < 0


cdef vectorised fold(
    PulseSearch search, Py_ssize_t group, int32_t phase, int32_t floor
) noexcept nogil:
    """Keep the group's hypotheses, at FOLDED phases from `phase`, with an excess over `floor`."""
    cdef const int32_t* box = &search._box[phase]
    cdef int32_t[FOLDED] sums
    cdef Py_ssize_t i, n, start, period, reach = search.lead + search.length - phase
    for i in range(search._group_starts[group], search._group_starts[group + 1]):
        period = search._periods[i]
        start = period
        for n in range(FOLDED):
            sums[n] = box[n]
        while start < reach:
            for n in range(FOLDED):
                sums[n] += box[start + n]
            start += period
        if any_above(sums, FOLDED, floor):
            for n in range(min(<Py_ssize_t>FOLDED, period - search.width + search.lead - phase)):
                if sums[n] > floor:
                    search._keep(<int32_t>period, <int32_t>(phase + n), sums[n])


cdef vectorised search_group(PulseSearch search, Py_ssize_t group) noexcept nogil:
    """Fold the group's cells whose bound exceeds their floor."""
    cdef const int32_t* bounds = &search._bounds[group, 0]
    cdef int32_t cell = search._cell, lead = search.lead
    cdef int32_t longest = search._periods[search._group_starts[group + 1] - 1]
    cdef int32_t cells = (longest - search.width + lead - 1) // cell + 1
    cdef int32_t straddling = (lead + cell - 1) // cell
    cdef int32_t last_start = lead + search.length - search.width   # of a whole pulse
    # Pulses that end inside the window at the group's longest period: fewer at later phases.
    cdef int32_t ending = max(0, last_start + longest) // longest
    cdef int32_t shortest = search._periods[search._group_starts[group]]
    cdef int32_t fullest_floor = search._floors[(lead + search.length - 1) // shortest + 1]
    cdef int32_t j = 0, folded_to, end, floor
    while j < cells:
        end = cells
        if ending:
            end = min(end, (last_start - (ending - 1) * longest + 1) // cell)
        if end <= j:
            ending -= 1
            continue
        floor = search._floors[ending]
        if j < straddling:
            end, floor = min(end, straddling), search._floors[max(0, ending - 1)]
        floor = min(floor, fullest_floor)
        if not any_above(bounds + j, end - j, floor):
            j = end
        folded_to = 0
        while j < end:
            if bounds[j] > floor:
                folded_to = max(folded_to, j * cell)
                while folded_to < (j + 1) * cell:
                    fold(search, group, folded_to, floor)
                    folded_to += FOLDED
            j += 1


@cython.final
cdef class PulseSearch:
    """Searches rising `periods`, all above `width`, in windows of up to `max_length` samples.

    With `straddle`, the first pulse may start before the window; the paper leaves that out.
    """

    def __init__(self, periods, int32_t width, int32_t max_length, *,
                 bint table_logs, bint straddle):
        periods = np.array(periods, np.int32)
        if not (0 < width < periods[0] and np.all(np.diff(periods) > 0)):
            raise ValueError("periods must rise, and exceed the pulse width")
        self.width = width
        self.lead = width if straddle else 0
        self._periods = periods
        self._table_logs = table_logs
        self._table = log_table()
        # About a quarter of a pulse: any wider, and the bounds would be too loose to prune.
        self._cell = min(LANES * max(1, width // (4 * LANES)), periods[0])
        starts = np.flatnonzero(np.diff(periods // self._cell, prepend=-1, append=-1))
        self._group_starts = starts.astype(np.int32)
        cells = int(periods.max()) // self._cell + LANES
        self.magnitudes = np.zeros(max_length, np.int32)
        self.prefix = np.zeros(max_length + width + 1, np.int32)
        self._box = np.zeros(max_length + width + cells * self._cell + FOLDED, np.int32)
        self._pooled = np.zeros((max_length + width) // self._cell + cells + 2, np.int32)
        self._bounds = np.zeros((len(starts) - 1, cells), np.int32)
        self._floors = np.zeros(max_length // int(periods[0]) + 3, np.int32)
        self._best_of_count = np.zeros((self._floors.shape[0] * width, 3), np.int32)
        self._touched = np.zeros(self._best_of_count.shape[0], np.int32)

    def maximise(self, const double[::1] window):
        """The best pulses in a filtered window, with sums in its units and the statistic (9)."""
        if not 0 < window.shape[0] <= self.magnitudes.shape[0]:
            raise ValueError("the window is empty, or longer than this search was made for")
        cdef double unit = scale_magnitudes(window, self.magnitudes)
        cdef Pulses best = self.find(<int32_t>window.shape[0])
        return (best.period, best.phase - self.lead, best.count, best.sum * unit,
                self.total * unit, best.score * SCORE_UNIT)

    def surface(self):
        """The last window's statistic at every period and phase; NaN outside the search."""
        cdef Py_ssize_t row, rows = self._periods.shape[0]
        cdef int32_t phase, unsearched = self.width - self.lead
        cdef Pulses pulses
        cdef double unit = SCORE_UNIT
        statistic = np.full((rows, self._periods[rows - 1] - unsearched), NAN)
        cdef double[:, ::1] values = statistic
        with nogil:
            for row in range(rows):
                for phase in range(min(self._periods[row] - unsearched, self.lead + self.length)):
                    pulses = self.pulses(self._periods[row], phase)
                    if not self._table_logs:
                        pulses.score = self.exact_score(pulses.count, pulses.sum)
                    values[row, phase] = pulses.score * unit
        return statistic

    cdef Pulses find(self, int32_t length) noexcept nogil:
        """The best pulses in the first `length` magnitudes; of equals, the shortest period."""
        cdef Py_ssize_t group
        self.length = length
        sum_pulses(self)
        self._window_term = log_mean(self._table, length, self.total)
        self._set_floors(self._guess_score() - 8 * LOG_ERROR * <int64_t>length)
        bound_cells(self)
        for group in range(self._bounds.shape[0]):
            search_group(self, group)
        return self._best_kept()

    cdef Pulses pulses(self, int32_t period, int32_t phase) noexcept nogil:
        """One hypothesis, scored from the table."""
        cdef int32_t start = phase - self.lead, excess = 0, sum, count = min(0, start)
        while start < self.length:
            excess += self._box[start + self.lead]
            count += min(self.width, self.length - start)
            start += period
        sum = excess + self._mean * count
        return Pulses(period, phase, count, sum, self.table_score(count, sum))

    cdef int64_t table_score(self, int32_t count, int32_t sum) noexcept nogil:
        if <int64_t>sum * self.length <= <int64_t>self.total * count:   # the unit step of (9)
            return 0
        return (self._window_term - log_mean(self._table, count, sum)
                - log_mean(self._table, self.length - count, self.total - sum))

    cdef int64_t exact_score(self, int32_t count, int32_t sum) noexcept nogil:
        if <int64_t>sum * self.length <= <int64_t>self.total * count:
            return 0
        cdef double mean = <double>self.total / self.length, outside = self.length - count
        cdef double bits = (count * log2(mean * count / sum)
                            + outside * log2(mean * outside / max(self.total - sum, 1)))
        return <int64_t>(bits * (1 << LOG_FRACTION_BITS) + 0.5)

    cdef int64_t _guess_score(self) noexcept nogil:
        """The score of a good hypothesis: the best of a few that put a pulse on the tallest."""
        cdef Py_ssize_t i, group, tallest_cell = 0, best_group = 0
        cdef int32_t tallest
        cdef int64_t score, best = 0
        for i in range((self.lead + self.length) // self._cell + 1):
            if self._pooled[i] > self._pooled[tallest_cell]:
                tallest_cell = i
        tallest = <int32_t>tallest_cell * self._cell
        while self._box[tallest] != self._pooled[tallest_cell]:
            tallest += 1
        for group in range(self._bounds.shape[0]):
            i = (self._group_starts[group] + self._group_starts[group + 1]) // 2
            score = self._score_through(self._periods[i], tallest)
            if score > best:
                best, best_group = score, group
        for i in range(self._group_starts[best_group], self._group_starts[best_group + 1]):
            best = max(best, self._score_through(self._periods[i], tallest))
        return best

    cdef int64_t _score_through(self, int32_t period, int32_t start) noexcept nogil:
        cdef int32_t last_phase = period - self.width + self.lead - 1
        return self.pulses(period, min(start % period, last_phase)).score

    cdef void _set_floors(self, int64_t score) noexcept nogil:
        """floors[k]: with k whole pulses, an excess up to this cannot reach `score`."""
        cdef int32_t whole, count, low, high, middle, _
        for whole in range(1, <int32_t>self._floors.shape[0]):
            count = min(whole * self.width, self.length)
            low = <int32_t>(<int64_t>self.total * count // self.length)
            high = self.total
            for _ in range(BISECTIONS):
                middle = low + (high - low) // 2
                if self.table_score(count, middle) < score:
                    low = middle
                else:
                    high = middle
            self._floors[whole] = low - self._mean * count

    cdef void _keep(self, int32_t period, int32_t phase, int32_t excess) noexcept nogil:
        cdef int32_t start = phase - self.lead
        cdef int32_t earlier = (self.length - 1 - start) // period
        cdef int32_t count = (min(0, start) + earlier * self.width
                              + min(self.width, self.length - start - earlier * period))
        cdef int32_t sum = excess + self._mean * count
        cdef int32_t* best = &self._best_of_count[count, 0]
        if best[SUM] == 0:
            self._touched[self._touched_count] = count
            self._touched_count += 1
        if sum > best[SUM] or sum == best[SUM] and period < best[PERIOD]:
            best[SUM], best[PERIOD], best[PHASE] = sum, period, phase

    cdef Pulses _best_kept(self) noexcept nogil:
        cdef Pulses best = Pulses(self._periods[0], 0, 0, 0, 0)
        cdef Py_ssize_t i
        cdef int32_t count
        cdef int32_t* kept
        cdef int64_t score
        for i in range(self._touched_count):
            count = self._touched[i]
            kept = &self._best_of_count[count, 0]
            score = self.table_score(count, kept[SUM])
            if not self._table_logs and score + 8 * LOG_ERROR * <int64_t>self.length > best.score:
                score = self.exact_score(count, kept[SUM])
            if score > best.score:
                best = Pulses(kept[PERIOD], kept[PHASE], count, kept[SUM], score)
            kept[SUM] = 0
        self._touched_count = 0
        return best
