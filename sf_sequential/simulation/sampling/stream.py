"""Puts a circuit's operations in the order that holds the fewest modes at once."""

from ...model.circuit import Circuit, Kind, Operation
from ...plugin.backends import as_gates
from ...plugin.errors import SequentialError
from ..tracing import output_on

#: The step that lets go of a mode that nobody measures.
DISCARD = "Discard"


def stream(circuit: Circuit) -> list[Operation]:
    """Return the steps on modes named after their outputs, each let go as soon as it is final.

    Pure Gaussian inputs become gates on vacuum, and a joint measurement becomes one for each mode.
    """
    name = output_on(circuit)
    steps: list[Operation] = []
    for op in circuit.operations:
        op = op.on([name[mode] for mode in op.modes])
        if op.kind is Kind.MEASUREMENT:
            steps += _single_measurements(op)
        elif op.kind is Kind.PREPARATION and (gates := as_gates(op)) is not None:
            steps += gates
        elif op.kind is Kind.PREPARATION and op.reads:
            raise SequentialError(f"sample() cannot prepare {op} from an outcome. Use an engine.")
        else:
            steps.append(op)

    measured = {op.modes[0] for op in steps if op.kind is Kind.MEASUREMENT}
    last = {mode: time for time, op in enumerate(steps) if len(op.modes) > 1 for mode in op.modes}
    latest: dict[int, int] = {}  # the time of each mode's latest step
    timed = []
    for time, op in enumerate(steps):
        mode = op.modes[0]
        if time > last.get(mode, -1):
            if mode not in measured:
                continue
            time = max([latest.get(mode, time), *(latest[read] for read in op.reads)])
        latest.update(dict.fromkeys(op.modes, time))
        timed.append((time, op))
    timed += [(time, Operation(DISCARD, (m,))) for m, time in last.items() if m not in measured]
    return [op for _, op in sorted(timed, key=lambda entry: entry[0])]


def _single_measurements(op: Operation) -> list[Operation]:
    """Each gets one parameter, unless that is a symbol: its angle, or its mean dark count."""
    if op.post_selects:
        raise SequentialError(
            f"sample() does not post-select, and {op} has select=. Remove it and filter the "
            "samples, or run the program on an engine."
        )
    if op.name == "MeasureHomodyne":
        values = op.origin.p
    elif getattr(op.origin, "dark_counts", None):
        values = op.origin.dark_counts
    else:
        values = [0] * len(op.modes)
    if len(values) != len(op.modes):
        raise SequentialError(f"{op} has {len(values)} dark counts. Give one for each mode.")
    return [
        Operation(
            op.name,
            (mode,),
            None if op.params is None else (float(value),),
            op.kind,
            op.reads,
            op.origin,
        )
        for mode, value in zip(op.modes, values)
    ]


def width(steps: list[Operation]) -> int:
    """Return the most modes that are held at once."""
    held: set[int] = set()
    most = 0
    for op in steps:
        held.update(op.modes)
        most = max(most, len(held))
        if op.kind is Kind.MEASUREMENT or op.name == DISCARD:
            held.remove(op.modes[0])
    return most
