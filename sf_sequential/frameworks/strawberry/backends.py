"""Runs circuits on the stock backends, around their faults. All results are in units of ħ = 2."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import strawberryfields as sf
from strawberryfields import ops
from strawberryfields.compilers import compiler_db
from strawberryfields.program_utils import Command

from ...model.circuit import Array, Kind, Operation
from ...model.gates import FROM_VACUUM
from .errors import SequentialError
from .parameters import same_operation, wires_read
from .reader import describe
from .states import as_matrix
from .tensors import is_tensor
from .writer import program_of, stock_operation

GAUSSIAN_INPUTS = frozenset({"Vacuum", "Coherent", "Squeezed", "DisplacedSqueezed", "Thermal"})
#: Inputs that only the Fock backend holds exactly. The bosonic one approximates number states.
FOCK_INPUTS = frozenset({"Fock", "Ket", "DensityMatrix"})
#: Above this, the factorials in the Fock backend's preparations overflow.
MOST_CUTOFF = 160


@dataclass(frozen=True)
class Peaks:
    """A Wigner function as a weighted sum of Gaussians, in xpxp ordering."""

    weights: Array
    means: Array
    covs: Array


def _run(backend: str, program: sf.Program, **options: Any) -> Any:
    """Return the backend's simulator after the run."""
    engine = sf.Engine(backend, backend_options=options)
    engine.run(program, modes=[], compile_options={"warn_connected": False})
    return engine.backend.circuit


def _program(n_wires: int, operations: Iterable[Operation]) -> sf.Program:
    return program_of(n_wires, ((stock_operation(op), op.modes) for op in operations))


def elementary_for_fock(n_wires: int, operations: Iterable[Operation]) -> list[Command]:
    """Return the commands that the Fock backend will really apply."""
    return compiler_db["fock"]().decompose(_program(n_wires, operations).circuit)


def run_gaussian(n_wires: int, operations: Iterable[Operation]) -> Peaks:
    state = _run("gaussian", _program(n_wires, operations))
    return Peaks(np.ones(1), state.smean()[None], state.scovmat()[None])


def run_bosonic(n_wires: int, operations: Iterable[Operation]) -> Peaks:
    """The terms run over the product of the inputs' terms, with the last wire fastest."""
    state = _run("bosonic", _program(n_wires, operations))
    return Peaks(np.asarray(state.weights), state.means, state.covs)


def run_fock(ket: Array, gates: Iterable[Command]) -> Array:
    """Apply elementary gates to a ket over all wires. One Ket keeps the backend's state pure."""
    safe = ((c.op, [ref.ind for ref in c.reg]) for gate in gates for c in safe_for_fock(gate))
    program = program_of(ket.ndim, [(ops.Ket(ket), range(ket.ndim)), *safe])
    return _run("fock", program, cutoff_dim=ket.shape[0]).get_state()[0]


def safe_for_fock(command: Command) -> Iterator[Command]:
    """Turn round a gate whose second wire is 0, which the pure Fock backend would misplace."""
    op, refs = command.op, command.reg
    is_misplaced = isinstance(op, ops.Gate) and len(refs) > 1 and refs[1].ind == 0
    if not is_misplaced or any(map(is_tensor, op.p)):
        yield command
    elif isinstance(op, (ops.S2gate, ops.CKgate)):
        yield Command(op, refs[::-1])
    elif isinstance(op, ops.BSgate):
        yield Command(ops.BSgate(op.p[0] if op.dagger else -op.p[0], -op.p[1]), refs[::-1])
    else:
        for piece in op.decompose(refs):
            yield from safe_for_fock(piece)


def input_key(preparation: Operation) -> tuple[Any, ...]:
    """Return a value that is equal for equal preparations."""
    values = (np.asarray(value) for value in preparation.origin.p)
    exact = [(v.shape, repr(v.tolist()) if v.dtype == object else v.tobytes()) for v in values]
    return (preparation.name, len(preparation.modes), *exact)


def bosonic_input(preparation: Operation) -> Peaks:
    return run_bosonic(1, [preparation.on((0,))])


def fock_input(preparation: Operation, cutoff: int) -> Array:
    """Return K with ρ = K K†: an axis for each mode, then one over ρ's eigenvectors.

    What lies above the cutoff is missing from the norm.
    """
    width, name = len(preparation.modes), preparation.name
    if name == "Bosonic":
        raise SequentialError(
            f"{preparation} has no form in the Fock basis. Use wigner() or the bosonic engine."
        )
    if name in ("Ket", "DensityMatrix"):
        factor = _given_state(preparation)
    elif name == "Thermal":  # the backend's powers overflow
        (nbar,) = preparation.values
        populations = (nbar / (1 + nbar)) ** np.arange(cutoff) / (1 + nbar)
        factor = np.diag(np.sqrt(populations))[:, populations > 1e-15 * populations[0]]
    else:
        # The backend normalizes a GKP state after cutting it off, which would hide the loss.
        reach = math.ceil(12 / preparation.values[2]) if name == "GKP" else 0
        size = min(max(cutoff, reach, 2), MOST_CUTOFF)  # it cannot make a cat at cutoff 1
        program = _program(1, [preparation.on((0,))])
        with np.errstate(all="ignore"):
            state, pure = _run("fock", program, cutoff_dim=size).get_state()
        if not np.isfinite(state).all() or reach > 3 * MOST_CUTOFF:
            raise SequentialError(
                f"the Fock backend cannot prepare {preparation}. Check its parameters."
            )
        factor = state[:, None] if pure else density_factor(state)
    kept = factor[(slice(cutoff),) * width]
    return np.pad(kept, [(0, cutoff - len(kept))] * width + [(0, 0)])


def _given_state(preparation: Operation) -> Array:
    state, width = np.asarray(preparation.origin.p[0], complex), len(preparation.modes)
    factor = state.reshape(-1, 1) if state.ndim == width else density_factor(as_matrix(state))
    return (factor / np.linalg.norm(factor)).reshape((*state.shape[:width], -1))


def same_ends(first: Operation, second: Operation) -> bool:
    """Whether two preparations or measurements are equal, however an array of a state is shaped."""
    if same_operation(first.origin, second.origin):
        return first.reads == second.reads
    both = (first, second)
    if not all(op.name in ("Ket", "DensityMatrix") and op.params is not None for op in both):
        return False
    a, b = (each.reshape(-1, each.shape[-1]) for each in map(_given_state, both))
    return len(a) == len(b) and np.allclose(a @ a.conj().T, b @ b.conj().T, rtol=0, atol=1e-12)


def density_factor(density: Array) -> Array:
    """Return K with ρ = K K†."""
    weights, vectors = np.linalg.eigh(density)
    kept = np.flatnonzero(weights > 1e-15 * weights.max())[::-1]
    return vectors[:, kept] * np.sqrt(weights[kept])


def cutoff_for(preparation: Operation, loss: float) -> int:
    """Return the least cutoff that drops at most ``loss`` of an input's norm."""
    if preparation.name in ("Ket", "DensityMatrix"):
        factor = _given_state(preparation)
    else:
        factor = fock_input(preparation, 40)
        if np.linalg.norm(factor) ** 2 < 1 - loss:
            factor = fock_input(preparation, MOST_CUTOFF)
    width = len(preparation.modes)
    kept = (np.linalg.norm(factor[(slice(c),) * width]) ** 2 for c in range(1, len(factor)))
    return next((c for c, norm in enumerate(kept, 1) if norm >= 1 - loss), len(factor))


def most_photons(preparation: Operation) -> float:
    """Return the most photons that an input can hold; infinity if there is no limit."""
    if preparation.name == "Fock":
        return preparation.values[0]
    if preparation.name not in ("Ket", "DensityMatrix"):
        return math.inf
    occupied = abs(_given_state(preparation)).max(axis=-1) > 1e-15
    return float(np.argwhere(occupied).sum(axis=1).max())


def thermal_input(mode: int, nbar: float) -> Operation:
    return Operation("Thermal", (mode,), (nbar,), Kind.PREPARATION, origin=ops.Thermal(nbar))


def as_gates(preparation: Operation) -> list[Operation] | None:
    """Return gates that make a pure Gaussian input from vacuum, or ``None`` for other inputs."""
    if preparation.name not in FROM_VACUUM:
        return None
    outcome = dict(zip(wires_read(preparation.origin), preparation.reads))
    return [
        describe(getattr(ops, name)(*preparation.origin.p[part]), preparation.modes, outcome)
        for name, part in FROM_VACUUM[preparation.name].items()
    ]
