"""YAML as people type it, for parameter and scenario files."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import MB, open_text

LARGEST_FILE = 1 * MB
MOST_VALUES = 50_000
"""With aliases expanded, since a few lines of them can stand for millions of values."""
DEEPEST = 40
TAG = "tag:yaml.org,2002:"
INTEGER = re.compile(r"[-+]?[0-9]{1,30}$")
FLOAT = re.compile(
    r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))$|\.(nan|NaN|NAN)$"
)
FENCE = re.compile(r"^```\w*$", re.MULTILINE)
GARBLED = re.compile(r"^[^#\n]*?[^\0-\x7f]{3}", re.MULTILINE)
"""Western text seldom has three accented letters in a row. Other scripts, misread, do."""
PASTED = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None, "−": "-"})
"""What copying from a web page or a document leaves in place of plain characters."""


class _Loader(yaml.SafeLoader):
    """Numbers are decimal: `1e-3` is one, `010` is ten, and `1:30` and dates stay text."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [
            (tag, pattern)
            for tag, pattern in resolvers
            if tag.removeprefix(TAG) in ("bool", "null", "merge")
        ]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._count = 0
        self._sizes: dict[yaml.Node | None, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        mark, before = self.peek_event().start_mark, self._count
        alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        if self._depth > DEEPEST:
            raise _refusal(f"nested more than {DEEPEST} deep", mark)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if alias and node not in self._sizes:
            raise _refusal("an alias stands inside its own anchor", mark)
        self._count += self._sizes[node] if alias else 1
        self._sizes.setdefault(node, self._count - before)
        if self._count > MOST_VALUES:
            raise _refusal(f"more than the limit of {MOST_VALUES:,} values", mark)
        if isinstance(node, yaml.MappingNode) and not alias:
            _refuse_duplicates(node)
        return node


_Loader.add_implicit_resolver(f"{TAG}int", INTEGER, list("-+0123456789"))
_Loader.add_implicit_resolver(f"{TAG}float", FLOAT, list("-+0123456789."))
_Loader.add_constructor(f"{TAG}int", lambda _, node: int(node.value))


def read_yaml(path: str | Path) -> Any:
    """The one document in the file; None where it is empty."""
    text = FENCE.sub("", _decoded(path).translate(PASTED))
    # Editors leave tabs at line ends, where they mean nothing and the parser refuses them.
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    try:
        return _load(text)
    except yaml.MarkedYAMLError as error:
        raise UserError(f"{path}, {_explain(error, text)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise UserError(f"{path}, line {line}: a control character, which is not text") from None
    except (ValueError, TypeError, KeyError, AttributeError):
        raise UserError(f"{path}: a value does not fit its !! tag; remove the tag") from None


def parse_value(text: str) -> Any:
    """A value typed on the command line: a number, true or false, a [list], or else text."""
    text = text.translate(PASTED).strip()
    try:
        value = _load(text)
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError):
        if text.startswith("["):
            raise UserError(f"'{text}' is not a list such as [60, 120, 200]") from None
        return text
    if isinstance(value, bool | int | float | list) or text.startswith(("'", '"')):
        return value
    return text


def _decoded(path: str | Path) -> str:
    """Any code page will do for a comment, but a guess must not garble a title or a file's name."""
    with open_text(path, LARGEST_FILE) as stream:
        text = stream.read().rstrip("\0\x1a")
        stream.seek(0)
        exact = stream.buffer.read().decode(stream.encoding, "replace")
    if "\ufffd" in exact and (garbled := GARBLED.search(text)):
        line = text.count("\n", 0, garbled.end()) + 1
        raise UserError(f"{path}, line {line}: text in an unknown encoding; save the file as UTF-8")
    return text


def _load(text: str) -> Any:
    documents = [part for part in yaml.load_all(text, _Loader) if part is not None]
    if len(documents) > 1:
        last = list(yaml.compose_all(text, _Loader))[1]
        raise _refusal("a second document begins; remove the '---' above it", last.start_mark)
    return documents[0] if documents else None


def _refusal(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


def _refuse_duplicates(mapping: yaml.MappingNode) -> None:
    lines: dict[Hashable, int] = {}
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode) and key.tag != f"{TAG}merge":
            if key.value in lines:
                problem = f"'{key.value}' is given twice, first on line {lines[key.value]}"
                raise _refusal(problem, key.start_mark)
            lines[key.value] = key.start_mark.line + 1


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    problem = error.problem or "this is not YAML"
    line = error.problem_mark.line + 1 if error.problem_mark else text.count("\n") + 1
    if "'\\t'" in problem:
        problem = "a tab, which YAML does not allow here; use spaces"
    elif problem.startswith("mapping values are not allowed"):
        problem = "a misplaced colon; check the indent, and for a space after each colon above"
    elif problem.startswith("expected <block end>"):
        problem = "the indent or the form of this line does not match the lines above"
    elif error.context and error.context_mark and error.context_mark.line + 1 != line:
        problem += f" ({error.context} from line {error.context_mark.line + 1})"
    return f"line {line}: {problem}"
