"""Shows that a compiled program does what its source does."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import strawberryfields as sf

from ..model.errors import check_choice, check_integer, check_number
from ..model.matrices import allowance
from ..plugin.parameters import given_values
from ..plugin.writer import stated_ancillas, stated_input_wires
from ..simulation.modules import check_modules
from ..simulation.tracing import Layout, Violation
from ..targets import as_target
from .characteristic import check_characteristic
from .ends import check_same_ends
from .fock import check_fock
from .pair import Pair
from .phase_space import check_bosonic, check_gaussian
from .report import Report
from .symplectic import check_symplectic, compare_channels, compare_within

BACKENDS = ("symplectic", "gaussian", "fock", "bosonic", "characteristic")
_ROUNDING = 1e-9


def verify(
    source: Any,
    compiled: sf.Program,
    backend: str = "symplectic",
    *,
    cutoff_dim: int | None = None,
    tolerance: float | None = None,
    args: Mapping[Any, Any] | None = None,
    ordering: str = "xxpp",
) -> Report:
    """Check the model's rules on the compiled commands, then that they do what ``source`` does.

    The inputs that the compiled program calls ancillas are taken as known, if the source bears that
    out. The report lists them.

    Args:
        source: The target that was compiled.
        backend: ``"symplectic"`` compares the maps, so it holds for every input. ``"gaussian"``,
            ``"fock"`` and ``"bosonic"`` run both programs and compare the joint output states.
            ``"characteristic"`` does so for many independent cat, GKP or Fock inputs.
        cutoff_dim: For ``"fock"``, which otherwise picks one.
        tolerance: Accept ‖S′ − S‖₂ up to this. The other backends then compare with S′.
        args: Values for free parameters. Those left out get generic ones.

    Returns:
        A report, true if all is well. A check that the backend cannot make, or that would take
        minutes, raises instead and names one that can.

    >>> import sf_sequential as sq
    >>> encoder = sq.examples.shor_encoder()
    >>> sq.verify(encoder, sq.compile(encoder)).ok
    True
    """
    check_choice("backend", backend, BACKENDS)
    if cutoff_dim is not None:
        check_integer("cutoff_dim", cutoff_dim, 1)
        cutoff_dim = int(cutoff_dim)
        if backend != "fock":
            raise ValueError(f'cutoff_dim is for backend="fock", not "{backend}". Drop it.')
    if tolerance is not None:
        check_number("tolerance", tolerance)
    report = _verify(source, compiled, backend, cutoff_dim, tolerance, args, ordering)
    report = replace(report, ancillas=stated_ancillas(compiled))
    if not report and stated_input_wires(compiled) is None:
        hint = (
            "With no schedule, input a was taken to wait on wire a; sq.load keeps a file's wires."
        )
        return replace(report, problem=f"{report.problem} {hint}")
    return report


def _verify(
    source: Any,
    compiled: sf.Program,
    backend: str,
    cutoff_dim: int | None,
    tolerance: float | None,
    args: Mapping[Any, Any] | None,
    ordering: str,
) -> Report:
    circuit = as_target(source, ordering).circuit
    given = given_values([source, compiled], args, bound=False)
    ancillas = stated_ancillas(compiled)
    try:
        layout = Layout.of(compiled, circuit)
        unrolled = layout.unrolled()
        check_modules(layout, compiled)
        check_same_ends(circuit, unrolled, ancillas)
    except Violation as violation:
        return Report(backend, math.inf, str(violation))
    pair = Pair.of(circuit, layout, unrolled, given, _ROUNDING + allowance(circuit.gates), ancillas)

    if tolerance:
        if backend == "symplectic":
            pair.refuse_non_gaussian(backend)
        distance = compare_within(pair, tolerance)
        if backend == "symplectic" or not distance:
            return replace(distance, backend=backend)
        pair = replace(pair, source=pair.unrolled)
    checks: dict[str, Callable[[Pair], Report]] = {
        "symplectic": check_symplectic,
        "gaussian": check_gaussian,
        "fock": lambda pair: check_fock(pair, cutoff_dim),
        "bosonic": check_bosonic,
        "characteristic": check_characteristic,
    }
    report = checks[backend](pair)
    if report and ancillas and backend != "symplectic":
        # A backend sees one state of the data, and the claim is for all of them.
        return replace(report, problem=compare_channels(pair).problem)
    return report
