"""Opening a file as a `Source`. Start at recognise.py; it names every format."""
