"""`make docs`: writes the reference pages from the declarations, and draws the pictures."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from docs.pictures import draw_all
from ebike_pitchfork.configuration import NODES, settings_type
from ebike_pitchfork.parameters import Spec
from ebike_pitchfork.report.analysis import in_words
from ebike_pitchfork.sim.plant import BikeSpec
from ebike_pitchfork.sim.scenario import Heading
from ebike_pitchfork.sim.timeline import Conditions

DOCS = Path(__file__).parent
GENERATED = "<!-- `make docs` writes everything below this line. -->\n"


def table(heading: str, specs: Mapping[str, Spec], live: bool) -> str:
    header = ["name", "default", "unit", "range", *(["live"] * live), "meaning"]
    rows = [header, ["---"] * len(header)]
    for name, spec in specs.items():
        tunable = ["" if spec.read_only else "yes"] * live
        meaning = spec.description.replace("*", r"\*")
        default = in_words(spec.default)
        rows.append([f"`{name}`", default, spec.unit, spec.allowed, *tunable, meaning])
    return f"\n{heading}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def pages() -> dict[Path, str]:
    """Each page as it should be: its own opening, then the generated tables."""
    sections = (("At the top", Heading), ("`bike`", BikeSpec), ("A step of `timeline`", Conditions))
    tables = {
        DOCS / "parameters.md": [table(f"## `{n}`", settings_type(n).specs(), True) for n in NODES],
        DOCS / "simulator.md": [table(f"### {name}", s.specs(), False) for name, s in sections],
    }
    return {
        path: path.read_text("utf-8").partition(GENERATED)[0] + GENERATED + "".join(parts)
        for path, parts in tables.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
    draw_all(DOCS / "images")
    subprocess.run([sys.executable, "-m", "docs.map_pictures"], check=True, cwd=DOCS.parent)
