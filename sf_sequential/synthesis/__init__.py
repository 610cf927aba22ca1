"""New gates for a matrix or a state. Start at ``matrix.py``."""
