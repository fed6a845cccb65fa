"""Opening text as a `Source`. table.py runs these steps:

decoding.py      any encoding becomes bytes in which ASCII is ASCII
long_lines.py    a signal that runs along a line is no table (Withings writes one)
serial_logs.py   what a board prints is rewritten as a table
layout.py        the separator, the first row, the header, and how each column is written
devices.py       what particular devices put above their tables
rows.py          the rows, through the kernel; cells.py reads what the kernel leaves
reshaping.py     tables whose rows are not one to a sample
"""
