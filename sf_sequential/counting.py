"""The counting rule and the order search on any target, with no program built."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .dependence.of_gates import Dependence
from .dependence.supports import Supports, members
from .frameworks.strawberry.errors import SequentialError, as_circuit_errors
from .frameworks.strawberry.vacuum import for_ancillas
from .model.errors import check_choice, check_number, warn
from .model.orders import Order
from .model.unstated import DEFAULT_ORDERING
from .ordering import STRATEGIES
from .ordering.problem import OrderResult, Proposal
from .planning.analysis import Analysis, analyse
from .planning.options import Options
from .planning.orders import by_supports, propose, search_with_ancillas
from .planning.pipeline import best_order
from .targets import as_target

_SEARCH_OPTIONS = (
    "method",
    "heads",
    "slices",
    "effort",
    "time_limit",
    "seed",
    "ordering",
    "ancillas",
    "args",
)


def _is_support_list(target: Any) -> bool:
    is_list = isinstance(target, (list, tuple)) and len(target) > 0
    return is_list and all(isinstance(each, (set, frozenset)) for each in target)


@as_circuit_errors()
def _dependence(
    target: Any, options: Options, threshold: float
) -> tuple[Dependence, Analysis | None]:
    """Return the supports, and the circuit's analysis if the target is more than its supports."""
    check_number("threshold", threshold)
    if _is_support_list(target):
        needs_numbers = threshold or options.ancillas or options.args or options.ordering != "xxpp"
        if needs_numbers or options.method == "gates":
            raise ValueError(
                "supports have no numbers: drop threshold, ordering, method, ancillas and args."
            )
        return Dependence.given(Supports.from_sets(target)), None
    source = as_target(target, options.ordering, options.args)
    analysis = analyse(for_ancillas(source.circuit, options.ancillas), source.has_gates, options)
    core = analysis.core
    if not threshold:
        return core.dependence, analysis
    if core.obstacle:
        raise SequentialError(f"threshold needs a symplectic matrix, and {core.obstacle} has none.")
    thresholded = Supports.from_matrix(core.matrix, threshold)
    return Dependence.given(thresholded), analysis


def _warn_overstated() -> None:
    warn(
        "this may be overstated: where a symbol, loss, a non-Gaussian gate or the range of a float "
        "hides whether a dependence cancels, it is counted. Free parameters can be given args=."
    )


@as_circuit_errors()
def _propose(target: Any, options: Options, threshold: float) -> tuple[Dependence, Proposal]:
    dependence, analysis = _dependence(target, options, threshold)
    too_high = ValueError(f"threshold={threshold:g} leaves some output without an input. Lower it.")
    if threshold and not dependence.possible.is_invertible():
        raise too_high
    if analysis is None:
        return dependence, propose(dependence, options)
    if analysis.known is None:
        return dependence, by_supports(analysis, dependence)
    inputs = analysis.known.coarsened(dependence, threshold) if threshold else analysis.known
    _, found = search_with_ancillas(analysis, inputs)
    # For this one order, the ranks are the supports of S·U.
    staircase = inputs.spans.staircase(found.order).supports
    if not staircase.is_invertible():
        raise too_high
    if not inputs.is_exact:
        _warn_overstated()
    return Dependence.given(staircase), found


def supports(
    target: Any,
    *,
    threshold: float = 0.0,
    ordering: str = DEFAULT_ORDERING,
    args: Mapping[Any, Any] | None = None,
) -> list[frozenset[int]]:
    """Return for each output the inputs that it depends on.

    With a ``threshold``, only blocks of S with a larger spectral norm count.

    >>> import sf_sequential as sq
    >>> [sorted(inputs) for inputs in sq.supports(sq.examples.chain_encoder(3))]
    [[0, 1], [0, 1, 2], [0, 1, 2]]
    """
    options = Options.parse({"ordering": ordering, "args": args})
    dependence, _ = _dependence(target, options, threshold)
    if not dependence.exact:
        _warn_overstated()
    return [frozenset(members(row).tolist()) for row in dependence.possible.rows]


def ordered_supports(
    target: Any, order: Any, threshold: float = 0.0, **options: Any
) -> tuple[Dependence, Order]:
    """Return a target's supports, and the order given or named."""
    dependence, found = _propose(target, Options.parse({"order": order, **options}), threshold)
    return dependence, found.order


def memory_profile(
    target: Any,
    order: str | Sequence[int] = "natural",
    *,
    heads: int = 1,
    threshold: float = 0.0,
    ordering: str = DEFAULT_ORDERING,
    ancillas: str | Collection[int] | None = None,
    args: Mapping[Any, Any] | None = None,
) -> tuple[int, ...]:
    """Return the least number of modes in memory at each emission: |P_k| − (k − 1).

    With ``ancillas``, the known inputs in P_k count only by their rank.

    >>> import sf_sequential as sq
    >>> sq.memory_profile(sq.examples.chain_encoder(5), [4, 3, 2, 1, 0])
    (5, 4, 3, 2, 1)
    """
    dependence, outputs = ordered_supports(
        target, order, threshold, heads=heads, ordering=ordering, ancillas=ancillas, args=args
    )
    profile = dependence.possible.profile(outputs, heads)
    if not dependence.exact and (dependence.certain.profile(outputs, heads) < profile).any():
        _warn_overstated()
    return tuple(profile.tolist())


def memory_cost(
    target: Any,
    order: str | Sequence[int] = "natural",
    *,
    heads: int = 1,
    threshold: float = 0.0,
    ordering: str = DEFAULT_ORDERING,
    ancillas: str | Collection[int] | None = None,
    args: Mapping[Any, Any] | None = None,
) -> int:
    """Return the least memory that any protocol needs for this order.

    >>> memory_cost([{0, 1}, {0, 1, 2}, {0, 1, 2}], [0, 1, 2])
    2
    """
    options: dict[str, Any] = {"ordering": ordering, "ancillas": ancillas, "args": args}
    return max(memory_profile(target, order, heads=heads, threshold=threshold, **options))


def find_order(
    target: Any, strategy: str = "auto", *, threshold: float = 0.0, **options: Any
) -> OrderResult:
    """Return an ``order``, its ``cost``, a ``lower_bound`` and whether it is proved ``optimal``.

    The options are the compiler's ``heads``, ``slices``, ``effort``, ``time_limit``, ``seed``,
    ``ordering``, ``ancillas``, ``args`` and ``method``. With ``method="gates"``, or where no other
    protocol can run, the cost and the bound are the gate protocol's.

    >>> import sf_sequential as sq
    >>> found = sq.find_order(sq.examples.shor_encoder())
    >>> found.cost, found.optimal
    (3, True)
    """
    check_choice("strategy", strategy, STRATEGIES)
    for name in options:
        check_choice("option", name, _SEARCH_OPTIONS)
    parsed = Options.parse({"order": strategy, **options})
    if not (threshold or _is_support_list(target)):
        source = as_target(target, parsed.ordering, parsed.args)
        with as_circuit_errors():
            circuit = for_ancillas(source.circuit, parsed.ancillas)
            return best_order(circuit, source.has_gates, parsed)
    if threshold and parsed.method == "gates":
        raise ValueError('the gate protocol drops nothing. Drop threshold or method="gates".')
    dependence, found = _propose(target, parsed, threshold)
    cost = dependence.possible.cost(found.order, parsed.heads)
    return OrderResult(found.order, cost, found.lower_bound, cost == found.lower_bound)
