"""Matrices, in text tables and in the files of NumPy, MATLAB and Matrix Market."""
