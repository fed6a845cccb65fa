"""Scripts that measure accuracy and fit weights. Not part of the installed package."""
