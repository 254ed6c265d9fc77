import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.yaml_file import parse_value, read_yaml

DOUBLING = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30))


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "p.yaml").write_bytes(text.encode(encoding))
    return read_yaml(path)


def test_numbers_are_decimal_as_people_mean_them(tmp_path):
    values = read(tmp_path, "[1e-3, 010, .5, 2., −4, 1:30, 2024-01-02]")
    assert values == [0.001, 10, 0.5, 2.0, -4, "1:30", "2024-01-02"]


def test_text_pasted_from_a_page_is_read(tmp_path):
    assert read(tmp_path, "```yaml\na:\t\n\xa0\xa0b: 1\n```\n") == {"a": {"b": 1}}


def test_anchors_and_merges_work(tmp_path):
    assert read(tmp_path, "a: &a {x: 1, y: 1}\nb: {<<: *a, y: 2}")["b"] == {"x": 1, "y": 2}


def test_a_code_page_may_spell_a_comment_but_never_garbles_a_value(tmp_path):
    assert read(tmp_path, "a: 1 # Поездка", "cp1251") == {"a": 1}
    assert read(tmp_path, "title: Été", "cp1252") == {"title": "Été"}
    assert read(tmp_path, "title: Поездка") == {"title": "Поездка"}
    with pytest.raises(UserError, match=r"line 1: .* save the file as UTF-8"):
        read(tmp_path, "title: Поездка", "cp1251")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kappa: 1\ngamma: 2\nkappa: 3", "line 3: 'kappa' is given twice, first on line 1"),
        ("a:\n\tb: 1", "line 2: a tab"),
        ("a: 1\n  b: 2", "line 2: a misplaced colon"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a: 1\nb: " + "x" * 50 + "\x07", "line 2: a control character"),
        ("a: &a [*a]", "inside its own anchor"),
        ("a: !!int x", "does not fit its !! tag"),
        ("a: !!python/name:os.sep", "line 1"),
        pytest.param("[" * 500, "nested more than", id="deep"),
        pytest.param(DOUBLING, "limit of 50,000 values", id="aliases"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause) as refusal:
        read(tmp_path, text)
    assert "p.yaml" in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("true", True),
        ("[1, 2.5]", [1, 2.5]),
        ("'4'", "4"),
        ("", ""),
        ("a: b", "a: b"),
    ],
)
def test_a_value_from_the_command_line_has_its_natural_type(text, value):
    assert parse_value(text) == value
