"""Strawberry Fields and nothing else: its programs, its faults and its private names."""
