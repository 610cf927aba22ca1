"""Costs that no order can go below."""

import numpy as np

from ..dependence.supports import Supports


def first_emission_bound(supports: Supports, heads: int) -> int:
    """The first round holds its outputs and their inputs, even if some supports are understated."""
    heads = min(heads, len(supports))
    return max(heads, int(np.partition(supports.sizes, heads - 1)[heads - 1]))
