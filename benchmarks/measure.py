"""Runs one measurement in a process of its own, with a time limit, and prints tables."""

import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Run:
    """``seconds`` is None if the time ran out or the call raised; ``value`` then says which."""

    value: Any
    seconds: float | None = None
    megabytes: float = 0.0

    def __str__(self) -> str:
        return str(self.value) if self.seconds is None else f"{self.seconds:.3g} s"


def measure(
    call: Callable[[], Any], summary: Callable[[Any], Any] = lambda _: None, limit: float = 600
) -> Run:
    """Time ``call`` in a forked child. Its memory is the process's peak, imports included."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        warnings.simplefilter("ignore")
        try:
            start = time.perf_counter()
            result = call()
            seconds = time.perf_counter() - start
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            sender.send(None)
            sender.send(
                Run(summary(result), seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))
            )
        except Exception as error:
            sender.send(Run(f"fails ({type(error).__name__})"))

    process = context.Process(target=child)
    process.start()
    sender.close()
    run = (receiver.recv() or receiver.recv()) if receiver.poll(limit) else Run(f"over {limit:g} s")
    process.kill()
    process.join()
    return run


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
