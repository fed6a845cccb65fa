"""A queue in front of a method: it hands out blocks free of NaN, and tallies their damage."""

cimport cython
from libc.math cimport NAN, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memmove, memset

from .simd cimport vectorised

import numpy as np

# Larger values count as missing, like NaN and infinity: their squares would overflow.
cdef double LARGEST_VALUE = 1e150


cdef vectorised count_faults(
    const double[:, ::1] block, int64_t* unusable, int64_t* still
) noexcept nogil:
    cdef const double* values = &block[0, 0]
    cdef Py_ssize_t i, channels = block.shape[1], size = block.shape[0] * channels
    cdef int64_t usable = 0, repeats = 0
    for i in range(size):
        usable += fabs(values[i]) <= LARGEST_VALUE
    for i in range(channels, size):
        repeats += values[i] == values[i - channels]
    unusable[0] = size - usable
    still[0] = repeats


cdef int64_t count_clipped(const double[:, ::1] block) noexcept nogil:
    cdef Py_ssize_t i, channel
    cdef double low, high, value
    cdef int64_t clipped = 0
    for channel in range(block.shape[1]):
        low = high = block[0, channel]
        for i in range(1, block.shape[0]):
            low = min(low, block[i, channel])
            high = max(high, block[i, channel])
        if low == high:
            continue
        for i in range(1, block.shape[0]):
            value = block[i, channel]
            clipped += value == block[i - 1, channel] and (value == low or value == high)
    return clipped


@cython.final
cdef class Inlet:
    """Frames wait here until a whole block can be taken.

    A missing value repeats the channel's last one. After `level_after` or more of them, the
    channel is also shifted to go on from that level, so that no filter rings; 0 never shifts.
    """

    def __init__(self, Py_ssize_t channels, Py_ssize_t block_length, int64_t level_after):
        self.channels = channels
        self._block_length = block_length
        self._level_after = level_after
        self.missing = np.zeros(block_length, np.uint8)
        self._padding = np.empty((block_length, channels))
        self._held = np.zeros(channels)
        self._shift = np.zeros(channels)
        self._gap_length = np.zeros(channels, np.int64)
        self._reserve(2 * block_length)

    cdef append(self, frames):
        """Queue an (n, channels) array of any real dtype, less the frames already padded over."""
        cdef Py_ssize_t count = len(frames)
        cdef Py_ssize_t late = min(count, max(0, self.tally.frames - self.received))
        cdef Py_ssize_t waiting = self.tail - self.head
        self.received += count
        count -= late
        if count == 0:
            return
        if waiting + count > self.queue.shape[0]:
            self._reserve(2 * waiting + count + self._block_length)
        elif self.tail + count > self.queue.shape[0]:
            if waiting:
                memmove(&self.queue[0, 0], &self.queue[self.head, 0],
                        waiting * self.channels * sizeof(double))
            self.head, self.tail = 0, waiting
        self._storage[self.tail:self.tail + count] = frames[late:] if late else frames
        self.tail += count

    cdef shrink(self):
        """Give back the room that a large push needed."""
        cdef Py_ssize_t enough = 2 * max(self.tail - self.head, self._block_length)
        if self.queue.shape[0] > 4 * enough:
            self._reserve(enough)

    cdef _reserve(self, Py_ssize_t capacity):
        storage = np.empty((capacity, self.channels))
        if self.tail > self.head:
            storage[:self.tail - self.head] = self._storage[self.head:self.tail]
        self._storage = storage
        self.queue = storage
        self.head, self.tail = 0, self.tail - self.head

    cdef double[:, ::1] take(self, Py_ssize_t count) noexcept nogil:
        """The next 1 to `block_length` frames; those not yet received count as missing."""
        cdef Py_ssize_t i, channel, present = min(count, self.tail - self.head)
        cdef int64_t unusable, still
        cdef double[:, ::1] block
        if present == count:
            block = self.queue[self.head:self.head + count]
        else:
            block = self._padding[:count]
            for i in range(count):
                for channel in range(self.channels):
                    block[i, channel] = self.queue[self.head + i, channel] if i < present else NAN
        self.head += present

        count_faults(block, &unusable, &still)
        for channel in range(self.channels):
            still += block[0, channel] + self._shift[channel] == self._held[channel]
        memset(&self.missing[0], 0, count)
        if unusable or self._needs_bridge:
            still = self.tally.still_values
            self._bridge(block)
            still = self.tally.still_values - still
        else:
            self.tally.still_values += still
            for channel in range(self.channels):
                self._held[channel] = block[count - 1, channel]
        # Looking for clipping costs two more passes, so skip blocks that can hold little of it.
        if 4 * still > count * self.channels:
            self.tally.clipped_values += count_clipped(block)
        self.tally.frames += count
        return block

    cdef void _bridge(self, double[:, ::1] block) noexcept nogil:
        cdef Py_ssize_t i, channel, absent
        cdef int64_t gap
        cdef double value
        for i in range(block.shape[0]):
            absent = 0
            for channel in range(self.channels):
                value = block[i, channel]
                gap = self._gap_length[channel]
                if fabs(value) <= LARGEST_VALUE:
                    if gap and self._level_after and (
                        gap >= self._level_after or gap == self.tally.frames + i
                    ):
                        self._shift[channel] = self._held[channel] - value
                    value += self._shift[channel]
                    self._gap_length[channel] = 0
                else:
                    value = self._held[channel]
                    self._gap_length[channel] = gap + 1
                    absent += 1
                self.tally.still_values += value == self._held[channel]
                self._held[channel] = block[i, channel] = value
            self.missing[i] = <uint8_t>(absent == self.channels)
            self.tally.missing_frames += self.missing[i]
        self._needs_bridge = False
        for channel in range(self.channels):
            self._needs_bridge |= self._shift[channel] != 0 or self._gap_length[channel] != 0
