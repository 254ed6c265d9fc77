"""`make mutants`: breaks the safety layer and the limits in small ways, and expects tests to fail.

mutmut changes the code inside functions. It leaves constants and defaults alone, so those are
halved and doubled here. Exits with 1 if a mutant survives that equivalent.yaml does not explain.
`make mutants ONLY="gate faults"` takes only those modules, and `JOBS=1` only one core.
"""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from importlib.machinery import SourceFileLoader
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml
from mutmut.configuration import config
from tqdm import tqdm

ROOT = Path(__file__).resolve().parents[2]
EQUIVALENT = Path(__file__).with_name("equivalent.yaml")
MUTMUT = (sys.executable, "-m", "mutmut")
CAUGHT = ("killed", "timeout")
JOBS = int(os.environ.get("JOBS") or os.cpu_count())


class Mutant(NamedTuple):
    """Named by its text, so that the name outlives changes elsewhere in the file."""

    place: str
    was: str
    now: str


def in_functions(paths):
    """How many mutants mutmut made, and those that survived."""
    shutil.rmtree(config().mutants_dir, ignore_errors=True)
    print("mutmut is running the tests on each mutant…", file=sys.stderr)
    shown = None if sys.stderr.isatty() else subprocess.PIPE  # its counter would flood a log
    patterns = [".".join((*path.with_suffix("").parts, "*")) for path in paths]
    command = [*MUTMUT, "run", f"--max-children={JOBS}", *patterns]
    run = subprocess.run(command, stdout=shown, text=True)
    if run.returncode:
        sys.exit(f"{(run.stdout or '')[-3000:]}\nmutmut failed; do the tests pass as they are?")
    results = dict(line.strip().split(": ") for line in _mutmut("results", "--all", "true"))
    results = {n: r for n, r in results.items() if any(fnmatch(n, p) for p in patterns)}
    alive = [name for name, result in results.items() if result not in CAUGHT]
    with ThreadPoolExecutor(JOBS) as pool:
        return len(results), list(pool.map(_described, alive))


def _mutmut(*arguments):
    return subprocess.check_output([*MUTMUT, *arguments], text=True).splitlines()


def _described(name):
    module, _, function = name.partition("__mutmut_")[0].rpartition(".")
    function = function[2:].replace("ǁ", ".")
    diff = [line for line in _mutmut("show", name) if not line.startswith(("---", "+++"))]
    was, now = (" ".join(line[1:].strip() for line in diff if line[:1] == sign) for sign in "-+")
    return Mutant(f"{module.rpartition('.')[2]}.{function}", was, now)


def in_constants(paths):
    jobs = [job for path in paths for job in _variants(path)]
    # A fresh fork for each, from this process, which has pytest but none of the package loaded.
    with get_context("fork").Pool(JOBS, maxtasksperchild=1) as pool:
        if not pool.apply(_survives, [(None, None, "")]):
            sys.exit("the tests fail with no mutant")
        verdicts = list(tqdm(pool.imap(_survives, jobs), "constants", len(jobs), disable=None))
    return len(jobs), [job[0] for job, alive in zip(jobs, verdicts, strict=True) if alive]


def _variants(path):
    tree = ast.parse(path.read_text("utf-8"))
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    for statement in (statement for scope in (tree, *classes) for statement in scope.body):
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        name = ast.unparse(getattr(statement, "target", None) or statement.targets[0])
        value = statement.value
        if isinstance(value, ast.Call) and value.args:
            value = value.args[0]  # a parameter's default; the reference page holds its range
        was = f"{name} = {ast.unparse(value)}"
        for node in ast.walk(value):
            if isinstance(node, ast.Constant) and isinstance(kept := node.value, int | float):
                for node.value in _others(kept):
                    mutant = Mutant(path.stem, was, f"{name} = {ast.unparse(value)}")
                    yield mutant, path.resolve(), ast.unparse(tree)
                node.value = kept


def _others(number):
    if isinstance(number, bool) or not number:
        return [type(number)(not number)]
    return [number * 2, number // 2 if isinstance(number, int) else number / 2]


def _survives(job):
    _, path, source = job
    usual = SourceFileLoader.get_code

    def get_code(loader, name):
        return compile(source, path, "exec") if Path(loader.path) == path else usual(loader, name)

    SourceFileLoader.get_code = get_code
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    options = ["-x", "-p", "no:cacheprovider", *config().pytest_add_cli_args]
    tests = config().pytest_add_cli_args_test_selection
    # The module's own tests kill most of its mutants, in a fraction of the time.
    own = _own_tests(path) if path else []
    return all(pytest.main([*options, *chosen]) == 0 for chosen in (own, tests) if chosen)


def _own_tests(path):
    file = Path("test", *path.relative_to(ROOT / "ebike_pitchfork").parts)
    file = file.with_name(f"test_{file.name}")
    return [str(file)] if file.exists() else []


def main(only):
    os.chdir(ROOT)
    paths = sorted(filter(config().should_mutate, Path("ebike_pitchfork").rglob("*.py")))
    names = [path.stem for path in paths]
    if set(only) - set(names):
        sys.exit(f"choose among: {' '.join(names)}")
    paths = [path for path in paths if path.stem in (only or names)]
    (made, survivors), (more, more_survivors) = in_functions(paths), in_constants(paths)
    alive = Counter(survivors + more_survivors)
    listed = Counter(
        Mutant(entry["place"], entry["was"], entry["now"])
        for entry in yaml.safe_load(EQUIVALENT.read_text("utf-8"))
        if entry["why"].strip() and entry["place"].partition(".")[0] in (only or names)
    )
    for title, mutants in (
        ("Survived; add a test, or say in equivalent.yaml why none can tell", alive - listed),
        ("Listed, but killed or gone; take it out of equivalent.yaml", listed - alive),
    ):
        if mutants:
            entries = [mutant._asdict() for mutant in mutants.elements()]
            print(f"\n{title}:\n{yaml.safe_dump(entries, sort_keys=False, width=999)}")
    print(
        f"{made + more} mutants ({more} of constants): {made + more - alive.total()} killed, "
        f"{(alive & listed).total()} equivalent, {(alive - listed).total()} survived."
    )
    return int(alive != listed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
