"""Which plan wins: keep the gates, unless synthesis saves memory."""

from collections.abc import Iterable

from ..model.errors import warn
from .plan import Candidate, Plan, Refusal


def rank(plan: Plan) -> tuple[int, bool]:
    """The plan of least rank wins: the smaller register, and of equals the user's own gates."""
    return plan.memory, plan.method != "gates"


def could_lose(kept: Plan, least: int) -> bool:
    """Whether a synthesis in ``least`` memory modes would outrank these gates."""
    return least < kept.memory


def choose(candidates: Iterable[Candidate]) -> Plan:
    """Return the best plan, and tell the user of each way that failed."""
    tried = list(candidates)
    plans = [each for each in tried if isinstance(each, Plan)]
    refusals = [each for each in tried if isinstance(each, Refusal)]
    if not plans:
        raise refusals[-1].error
    for refusal in refusals:
        warn(refusal.warning)
    return min(plans, key=rank)
