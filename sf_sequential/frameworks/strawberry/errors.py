"""The error for a circuit that cannot be handled as asked."""

from collections.abc import Iterator
from contextlib import contextmanager

from strawberryfields.program_utils import CircuitError

from ...model.errors import ProtocolError


class SequentialError(CircuitError, ValueError):
    """A circuit, which is also an argument, cannot be handled as asked."""


@contextmanager
def as_circuit_errors() -> Iterator[None]:
    """Turn the mathematics' complaints about a circuit into Strawberry Fields' kind."""
    try:
        yield
    except ProtocolError as error:
        raise SequentialError(str(error)) from error
