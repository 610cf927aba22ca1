"""A package or file for each framework, which turns its programs into plain values and back."""

import _sf_sequential_hook

_sf_sequential_hook.install()
