"""Writes one workout as it happens."""

import json
import math
import sqlite3
import time
from dataclasses import astuple, replace

import numpy as np

import hrcore
from hrcore._zones import ZONE_NAMES, Zones
from hrcore.forecast import Event
from hrcore_app._preferences import Choice
from hrcore_app._storage import samples
from hrcore_app._storage.database import Database
from hrcore_app._storage.history import Estimator, Step
from hrcore_sensors import Block, Rate

# A rate counts for the time since the one before, unless that was a break in the readings.
_LONGEST_READING_S, _READING_AFTER_BREAK_S = 6.0, 1.0


class Journal:
    """Takes times on the connection's clock, and stores them counted from `origin_s`.

    Each commit leaves a whole workout, totals included, so a crash needs no repair.
    """

    def __init__(self, database: Database, choice: Choice, zones: Zones, origin_s: float) -> None:
        self.id: int | None = None  # until there is something to store
        self.origin_s = origin_s
        self.peak_bpm: float | None = None
        self.steps: list[Step] = []  # these two wait for the next commit
        self.marks: list[Event] = []
        self._database, self._choice, self._zones = database, choice, zones
        self._started = time.time(), time.localtime().tm_gmtoff
        self._spans = [[origin_s, math.inf]]
        self._spans_stored = 0
        self._blocks: list[Block] = []
        self._rates: list[Rate] = []
        self._last_rate_s = -math.inf
        self._zones_s = np.zeros(len(ZONE_NAMES))
        self._beats = 0.0

    @property
    def paused(self) -> bool:
        return self._spans[-1][1] < math.inf

    @property
    def mean_bpm(self) -> float | None:
        rated_s = float(self._zones_s.sum())
        return 60 * self._beats / rated_s if rated_s else None

    def active_s(self, now_s: float) -> float:
        return sum(min(end_s, now_s) - start_s for start_s, end_s in self._spans)

    def set_paused(self, paused: bool, now_s: float) -> None:
        if paused and not self.paused:
            self._spans[-1][1] = now_s
        elif self.paused and not paused:
            self._spans.append([now_s, math.inf])

    def add_block(self, block: Block) -> list[Block]:
        """Keep, and return, the parts outside pauses. Samples come late, so their times decide."""
        count = len(block.samples)
        first_s = block.end_s - (count - 1) / block.fs
        parts = []
        for span in self._spans:
            first, end = (
                math.ceil(min(max((edge_s - first_s) * block.fs - 1e-6, 0), count))
                for edge_s in span
            )
            if end - first == count:
                parts.append(block)
            elif end > first:
                end_s = first_s + (end - 1) / block.fs
                parts.append(replace(block, samples=block.samples[first:end], end_s=end_s))
        self._blocks += parts
        return parts

    def add_rate(self, rate: Rate) -> bool:
        """Keep the rate, unless it falls in a pause."""
        since_s, self._last_rate_s = rate.time_s - self._last_rate_s, rate.time_s
        if not any(start_s <= rate.time_s < end_s for start_s, end_s in self._spans):
            return False
        self._rates.append(rate)
        if math.isfinite(rate.bpm):
            lasts_s = since_s if 0 <= since_s <= _LONGEST_READING_S else _READING_AFTER_BREAK_S
            self._zones_s += self._zones.time_in_zones_s([rate.bpm], lasts_s)
            self._beats += rate.bpm * lasts_s / 60
            self.peak_bpm = max(rate.bpm, self.peak_bpm or 0)
        return True

    def commit(self, now_s: float, estimator: Estimator, *, finished: bool) -> None:
        if self.id is None and not (self._blocks or self._rates):
            return
        if self.id is None:
            self._database.keep_reserve()
        with self._database.writing() as sql:
            workout = self.id or self._insert_workout(sql, estimator)
            for table, rows in self._rows(now_s).items():
                for row in rows:
                    places = ", ?" * len(row)
                    sql.execute(f"REPLACE INTO {table} VALUES (?{places})", (workout, *row))
            zones_s = json.dumps(self._zones_s.round(3).tolist())
            sql.execute(
                "UPDATE workouts SET finished = ?, active_s = ?, mean_bpm = ?, peak_bpm = ?,"
                " zones_s = ? WHERE id = ?",
                (finished, self.active_s(now_s), self.mean_bpm, self.peak_bpm, zones_s, workout),
            )
        self.id = workout
        self._spans_stored = len(self._spans) - 1
        self._blocks, self._rates, self.steps, self.marks = [], [], [], []

    def _rows(self, now_s: float) -> dict[str, list[tuple[object, ...]]]:
        """SQLite stores NaN as NULL."""
        return {
            "spans": [
                (start_s - self.origin_s, min(end_s, now_s) - self.origin_s)
                for start_s, end_s in self._spans[self._spans_stored :]
            ],
            "blocks": list(samples.encode(self._blocks, self.origin_s)),
            "rates": [
                (
                    rate.time_s - self.origin_s,
                    rate.bpm,
                    rate.confidence,
                    rate.reason,
                    json.dumps(rate.intervals_s) if rate.intervals_s else None,
                )
                for rate in self._rates
            ],
            "steps": list(self.steps),
            "marks": [astuple(mark) for mark in self.marks],
        }

    def _insert_workout(self, sql: sqlite3.Connection, estimator: Estimator) -> int | None:
        return sql.execute(
            "INSERT INTO workouts (started_unix_s, utc_offset_s, origin, sensor, kind, method,"
            " fixed_point, hrcore_version, max_bpm) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                *self._started,
                self._choice.origin,
                self._choice.name,
                *estimator,
                hrcore.__version__,
                self._zones.max_bpm,
            ),
        ).lastrowid
