"""Methods for the electrocardiogram."""
