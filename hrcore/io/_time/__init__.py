"""Times: clock.py finds their column and unit, and timeline.py evens out the rows."""
