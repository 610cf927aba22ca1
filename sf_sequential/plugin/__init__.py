"""Everything that knows Strawberry Fields: its programs, its faults and its private names."""

import _sf_sequential_hook

_sf_sequential_hook.install()
