"""Scripts that fit the constants and weights that the package ships."""
