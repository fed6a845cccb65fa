"""Methods for the photoplethysmogram."""
