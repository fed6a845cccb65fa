"""Loading the chosen channels. assembly.py joins what the other modules load."""
