"""The recorder, which runs apart from the interface and needs no window."""
