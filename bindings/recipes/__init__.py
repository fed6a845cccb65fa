"""Recipes for python-for-android. As a package, its `hrcore` is not mistaken for the library."""
