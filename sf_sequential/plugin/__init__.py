"""Strawberry Fields and nothing else: its programs, its faults and its private names."""

import _sf_sequential_hook

_sf_sequential_hook.install()
