"""Workouts on disk: the SQLite file, and exports from it."""
