"""Sees an engine's run from inside. It tells neither a compiler nor a program what was asked."""

import sys
from typing import Any

from strawberryfields.engine import BaseEngine


def run_options_of_caller(depth: int) -> dict[str, Any] | None:
    """Return the run's options, if an engine is the caller this many calls above ours."""
    frame = sys._getframe(depth + 1)
    return frame.f_locals["kwargs"] if frame.f_code is BaseEngine._run.__code__ else None
