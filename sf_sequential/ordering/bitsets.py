"""Many sets at once, each a row of 64-bit words."""

import numpy as np

from ..model.circuit import Array

_MIX = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing
_SHIFTS = np.arange(7, -1, -1, dtype=np.uint8)[:, None]


def packed(flags: Array) -> Array:
    """Return the sets that have a member wherever a row of ``flags`` is not zero."""
    count, n = flags.shape
    padded = np.zeros((count, -(-n // 64) * 64), bool)
    padded[:, :n] = flags
    return np.packbits(padded, axis=1).view(np.uint64)


def as_rows(sets: Array, n: int) -> Array:
    """Return a row of ``n`` zeros and ones for each set."""
    return np.unpackbits(sets.view(np.uint8), axis=1, count=n)


def as_columns(sets: Array, n: int) -> Array:
    """Return the transpose of :func:`as_rows`, several times faster than transposing it."""
    octets = np.ascontiguousarray(sets.view(np.uint8).T)
    return ((octets[:, None] >> _SHIFTS) & 1).reshape(-1, len(sets))[:n]


def without_repeats(sets: Array) -> Array:
    """Return the rows to keep: every different set, and almost never one twice.

    Hashes only bring equal sets together. A set is dropped when it equals the one before it.
    """
    hashes = np.zeros(len(sets), np.uint64)
    for word in sets.T:
        hashes = (hashes ^ word) * _MIX
        hashes ^= hashes >> 32
    # With the row in each key's low bits, a plain sort is stable, and far quicker than argsort.
    low = len(sets).bit_length()
    keys = ((hashes * _MIX) >> low << low) | np.arange(len(sets), dtype=np.uint64)
    rows = (np.sort(keys) & ((1 << low) - 1)).astype(np.intp)
    differs = np.zeros(len(sets), bool)
    differs[:1] = True
    for word in sets.take(rows, axis=0).T:
        differs[1:] |= word[1:] != word[:-1]
    return rows[differs]
