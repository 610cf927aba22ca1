"""Samples a program while holding only its register."""
