import io

import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.xml_file import parse_points


def points(text):
    return list(parse_points(io.StringIO(text), "r.gpx", ["trkpt"]))


def test_a_point_holds_its_attributes_and_elements_whatever_their_prefix():
    declaration = '\n<?xml version="1.0" encoding="UTF-16"?>'
    (point,) = points(f'{declaration}<a><trkpt lat="1.5"><x:Ele>7,5</x:Ele></trkpt></a>')
    assert (point.number("lat"), point.number("altitude", "ele")) == (1.5, 7.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY e "1">]><a><trkpt lat="&e;"/></a>', "declares an XML entity"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>', "declares an XML entity"),
        ("<a>\n<b></a>", "line 2: broken XML"),
        ("<a>\n<trkpt>", "cut short at line 2"),
        pytest.param("<a>" * 100, "nested more than", id="deep"),
    ],
)
def test_entities_and_broken_files_are_refused(text, cause):
    with pytest.raises(UserError, match=cause):
        points(text)
