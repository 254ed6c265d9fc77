"""What every fit of `calibrate` gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Fit:
    """Parameters of one node, and the evidence for them. A declined fit has no parameters."""

    node: str
    verdict: str
    """How good the fit is, or why there is none, in a sentence or two."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
