"""Runs a program while holding only its register: samples, probabilities and states."""
