"""Which channels to read. chooser.py decides: by names, by_values.py, or as_asked.py."""
