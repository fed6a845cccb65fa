"""Equation (9) as plain loops, for the benchmarks to be measured against."""

from libc.math cimport fabs, log


def maximise(const double[::1] window, int shortest, int longest, int width):
    """The best period. Only the pulses are summed: the rest is the total less their sum."""
    cdef int length = window.shape[0], period, phase, start, n, count, best_period = 0
    cdef double total = 0, inside, whole_term, background, pulse, statistic, best = 0
    for n in range(length):
        total += fabs(window[n])
    whole_term = length * log(2 * (total / length) ** 2)
    for period in range(shortest, longest + 1):
        for phase in range(period - width):
            inside, count, start = 0, 0, phase
            while start < length:
                for n in range(start, min(start + width, length)):
                    inside += fabs(window[n])
                    count += 1
                start += period
            background = 2 * ((total - inside) / (length - count)) ** 2
            pulse = 2 * (inside / count) ** 2
            statistic = whole_term - (length - count) * log(background) - count * log(pulse)
            if pulse > background and statistic > best:
                best, best_period = statistic, period
    return best_period
