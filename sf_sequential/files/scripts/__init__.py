"""Blackbird and XIR scripts."""
