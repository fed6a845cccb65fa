from libc.stdint cimport int64_t, uint8_t

from .beat_buffer cimport BeatBuffer
from .inlet cimport Inlet
from .rounding cimport RoundingWatch
from .rows cimport Rows


# In the order of results.REASONS.
cdef enum Reason:
    HAS_RATE, FLAT, CLIPPED, GAP, NOISE


# What is kept of a closed window. The reason is the one that it has if it ends up without a rate.
# A window that is flat or mostly missing can have none, and has a negative confidence.
cdef enum:
    BPM, CONFIDENCE, REASON


# Shares of one window, each from 0 to 1.
cdef struct Damage:
    double missing
    double still
    double clipped
    double accel_missing   # 1 without an accelerometer


# A method's word on one window. It comes in as NaN and 0, which means no pulse.
cdef struct Verdict:
    double bpm
    double confidence


cdef class Machine:
    cdef readonly double fs, accel_fs, window_s, hop_s, min_bpm, max_bpm
    cdef readonly Py_ssize_t channels
    cdef readonly bint causal
    cdef readonly Py_ssize_t block_length, accel_block_length   # no block is longer
    cdef readonly Py_ssize_t max_window_length                  # in samples
    cdef readonly int64_t position        # samples absorbed, not counting the block in hand
    cdef readonly int64_t accel_position  # likewise
    cdef readonly int64_t window_index    # of the next window to close
    cdef readonly bint ended              # by `flush`
    cdef bint has_accel                   # a usable accelerometer sample has been absorbed
    cdef BeatBuffer _beats                # set by a method that finds beats

    cdef Inlet _signal, _accel
    cdef RoundingWatch _rounding
    cdef bint _uses_accel, _expects_accel
    cdef int64_t _opened_windows
    cdef int64_t[:, ::1] _tallies_at_start
    cdef Rows _closed

    # For a method to fill in.
    cdef void absorb(self, const double[:, ::1] samples, const uint8_t[::1] missing) noexcept nogil
    cdef void absorb_accel(self, const double[:, ::1] accel_g) noexcept nogil
    cdef void close_window(self, const Damage* damage, Verdict* verdict) noexcept nogil
    cdef make_room(self, Py_ssize_t sample_count, Py_ssize_t window_count)

    # For a method to call.
    cdef int64_t window_start(self, int64_t index) noexcept nogil
    cdef int64_t window_end(self, int64_t index) noexcept nogil

    # For whoever feeds it.
    cpdef push(self, samples, accel_g=*)
    cpdef bint would_lead_too_far(self, Py_ssize_t sample_count, Py_ssize_t accel_count)
    cdef bint has_news(self) noexcept

    cdef _drain(self)
    cdef Py_ssize_t _ready_frames(self) noexcept nogil
    cdef Py_ssize_t _accel_frames_beside(self, Py_ssize_t count) noexcept nogil
    cdef void _absorb_block(self, Py_ssize_t count) noexcept nogil
    cdef void _open_windows(self) noexcept nogil
    cdef void _close_window(self) noexcept nogil
