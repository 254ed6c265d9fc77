import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]


def imported_at_load(path):
    for statement in ast.parse(path.read_text("utf-8")).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield statement.module.partition(".")[0]


def test_package_xml_names_all_that_the_nodes_and_the_launch_files_import():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    keys = [entry.text for entry in manifest if entry.tag in ("name", "depend", "exec_depend")]
    folders = ("ebike_pitchfork/nodes", "ebike_pitchfork/ros", "launch")
    paths = [path for folder in folders for path in (ROOT / folder).glob("*.py")]
    imported = {name for path in paths for name in imported_at_load(path)}
    assert imported - sys.stdlib_module_names <= {key.removeprefix("python3-") for key in keys}
