"""One line of the doctor's report."""

from collections.abc import Mapping
from dataclasses import dataclass, field

OK, WARN, FAIL = "ok", "warn", "fail"


@dataclass(frozen=True)
class Finding:
    """What one check found, with the remedy where something is wrong."""

    status: str
    message: str
    remedy: str = ""
    figures: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, status: str, text: str) -> "Finding":
        """From a driver's words: the cause, a semicolon and the remedy."""
        cause, _, remedy = text.rpartition("; ")
        return cls(status, cause, remedy)
