"""A module of memory modes, such as cavities, with couplings between them and ports."""

from .description import Hardware
from .fitting import fit
from .loss import duration, with_losses
from .rules import faults

__all__ = ["Hardware", "duration", "faults", "fit", "with_losses"]
