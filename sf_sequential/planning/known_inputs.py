"""What the option ``ancillas`` adds to the analysis."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..dependence.of_gates import Dependence
from ..dependence.passive import PassiveSpans
from ..dependence.spans import Spans
from ..model.circuit import Circuit, Kind, Operation
from ..model.matrices import input_noise
from ..synthesis.ancillas import fold
from ..synthesis.core import Core

#: The ranks take time as the fourth power of this: about ten seconds for a dense matrix.
MOST_MODES = 500
#: Above this gain, which is 80 dB, floats cannot tell a direction from the rounding of another.
_MOST_STRETCH = 1e4
#: An ancilla direction that reaches the outputs no more strongly than this is rounding.
_FAINTEST_DIRECTION = 1e-11


@dataclass(frozen=True)
class KnownInputs:
    """The core as it is once its ancillas start from vacuum, and its counting rule.

    Attributes:
        is_exact: Whether the data's supports are certain, so that a cost is also a proof.
    """

    core: Core
    spans: Spans | PassiveSpans
    is_exact: bool

    def coarsened(self, dependence: Dependence, threshold: float) -> "KnownInputs":
        """Return the same with these supports for the data, and a rank that ignores more."""
        threshold = max(threshold, self.spans.threshold)
        spans = replace(self.spans, supports=dependence.possible, threshold=threshold)
        return KnownInputs(self.core, spans, dependence.exact)

    @cached_property
    def passive(self) -> "KnownInputs | None":
        """The same with all squeezing in the preparations; ``None`` if the data is squeezed."""
        spans = PassiveSpans.of(self.spans) if isinstance(self.spans, Spans) else self.spans
        if spans is None:
            return None
        return KnownInputs(self.core, spans, self.is_exact and spans.is_resolved)


def known_inputs(
    circuit: Circuit, core: Core, wanted: str | tuple[int, ...], method: str
) -> KnownInputs | str:
    """Return the reason instead, where the ancillas can save no memory."""
    folded = fold(circuit, core, wanted)
    if not folded.ancillas:
        reason = f"no input is in a known pure Gaussian state{_cause(circuit, folded.obstacles)}"
    elif method == "gates":
        reason = 'method="gates" keeps the gates, which need as much memory for any input'
    elif core.obstacle:
        reason = f"{core.obstacle} rules out the matrix protocol"
    elif circuit.n_modes > MOST_MODES:
        reason = f"{circuit.n_modes:,} modes are more than the {MOST_MODES} that it can take"
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            matrix = (core.matrix @ folded.preparations).toarray()
            stretch = np.linalg.norm(matrix, axis=1).max()
        if stretch <= _MOST_STRETCH:
            threshold = max(_FAINTEST_DIRECTION * max(1, stretch / 10), input_noise(core.gates))
            spans = Spans(matrix, core.dependence.possible, folded.ancillas, threshold)
            certain = replace(spans, supports=core.dependence.certain)
            return KnownInputs(folded.core, spans, np.array_equal(certain.data, spans.data))
        reason = "the circuit amplifies by over 80 dB, so rounding hides the ranks"
    return reason


def _cause(circuit: Circuit, obstacles: tuple[Operation, ...]) -> str:
    """Name a gate or a loss before a preparation, which the user would expect to be data."""
    if not obstacles:
        return ", as an earlier program has used them all" if circuit.inherited else ""
    return f" after {min(obstacles, key=lambda op: op.kind is Kind.PREPARATION)}"
