"""What a verification found."""

from dataclasses import dataclass

from ..model.schedule import abridged


@dataclass(frozen=True)
class Report:
    """The result of ``verify``. Its truth value is ``ok``.

    Attributes:
        error: How far the programs differ, by the backend's measure; infinite if a rule is broken.
        problem: What went wrong; empty if nothing did.
        cutoff_dim: The Fock check's cutoff.
        norm_lost: The share of the state that this cutoff dropped.
        ancillas: The inputs that were taken as known. All others were arbitrary.
        inconclusive: The check could not tell. ``ok`` is false, but no fault was found.
        note: Why ``backend`` is not the one that was asked for.
    """

    backend: str
    error: float
    problem: str = ""
    cutoff_dim: int | None = None
    norm_lost: float | None = None
    ancillas: tuple[int, ...] = ()
    inconclusive: bool = False
    note: str = ""

    @classmethod
    def judge(cls, backend: str, error: float, allowed: float, what: str) -> "Report":
        if error <= allowed:
            return cls(backend, float(error))
        return cls(backend, float(error), f"{what} by {error:.1e}; {allowed:.0e} is allowed.")

    @property
    def ok(self) -> bool:
        return not self.problem

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        details = f"error {self.error:.1e}"
        if self.norm_lost is not None:
            details += f", cutoff {self.cutoff_dim}, norm lost {self.norm_lost:.1e}"
        if self.ancillas:
            details += f"; inputs taken as known: {abridged(self.ancillas)}"
        if self.note:
            details += f"; {self.note}"
        verdict = "ok" if self.ok else "inconclusive" if self.inconclusive else "FAILED"
        return f"{self.backend}: {verdict} ({details}) {self.problem}".strip()
