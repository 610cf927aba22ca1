"""Pictures of schedules. All but ``timeline_text`` need matplotlib, the extra ``plot``.

Each draws on the caller's ``ax``, or on new axes, and returns them.
"""

from .charts import front, occupation, supports
from .loops import loops
from .text import timeline_text
from .timeline import timeline

__all__ = ["front", "loops", "occupation", "supports", "timeline", "timeline_text"]
