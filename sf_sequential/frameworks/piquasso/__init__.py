"""Piquasso programs, in and out. Piquasso itself is imported only when one is made.

Its gates are ours under other names. Its displacements are amplitudes, its ``Mean`` and
``Covariance`` are xpxp in units of ħ = 1, and a covariance is twice ours.
"""
