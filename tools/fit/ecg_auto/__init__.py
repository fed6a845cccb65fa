"""Training of the default ECG method's two networks."""
