"""Every measured figure in the docs comes from one of these modules."""

import sys
from pathlib import Path

# The live benchmarks start and watch nodes with the tests' own helpers.
sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
