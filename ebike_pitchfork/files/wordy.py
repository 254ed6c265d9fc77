"""Finds a pollutant among the other words of a heading, as in `Finedust PM2.5 (µg/m³)`."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from ebike_pitchfork.files.units import plain

_POLLUTANTS = {
    "pm25": re.compile(r"(?<![a-z])pm[\W_]*2[\W_p]?5(?!\d)"),
    "pm10": re.compile(r"(?<![a-z])pm[\W_]*10(?:[._p]0)?(?!\d|[\W_]*2[\W_]?5)"),
    "no2": re.compile(r"(?<![a-z])no2(?!\d)"),
}
_SOMETHING_ELSE = re.compile(
    r".*aqi.*|ind(ex|ice)|daqi|iq|level|band|class|category|colou?r|score|rank|grade|flags?|status"
    r"|uncertainty|err(or)?|sd|std|stdev|stddev|sem?|var(iance)?|sigma|ci|diff(erence)?|delta|ratio"
    r"|counts?|cnt|n|nc|num(ber)?|particles?|passes|samples?|dose|inhaled|exposure|emissions?|sum"
    r"|min(imum)?|max(imum)?|peak|limit|threshold|guideline|target|background|baseline|forecast"
    r"|units?|id|name|type|time(stamp)?|date|age|valid|quality|qc|qa|offset|gain|slope|factor"
    r"|indoors?|inside|daily|day|hourly|nowcast|temp(erature)?|rh|humidity|percent(ile)?|pct"
    r"|m?v|volt(s|age)?|adc|ohms?|we|ae|aux|op|pp[bm]|[mn]g|cm|dl"
)
"""Words that make it an index, a count, a statistic, a raw signal, or a mass in another unit."""
_HARMLESS = re.compile(r"air[\W_]*quality|particles?(?=[\W_]*$)")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=PM10|..25|.NO2)(?=[A-Z])")
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


def pollutant_in(heading: str, units: Mapping[str, Collection[str]]) -> tuple[str, str] | None:
    """The pollutant and its unit, which may be empty. `units` has those wanted, by pollutant."""
    text = _HUMP.sub(" ", unicodedata.normalize("NFKC", heading)).casefold()
    found = [(name, match) for name, own in _POLLUTANTS.items() if (match := own.search(text))]
    if len(found) != 1 or found[0][0] not in units:
        return None
    name, match = found[0]
    before, after = _HARMLESS.sub("", text[: match.start()]), text[match.end() :]
    unit = max((unit for unit in units[name] if unit in plain(after)), key=len, default="")
    words = [word for word in re.findall("[a-z]+", f"{before} {after}") if word not in unit]
    unknown_unit = not unit and (_IN_BRACKETS.search(after) or re.search("[/%#]", after))
    return None if unknown_unit or any(map(_SOMETHING_ELSE.fullmatch, words)) else (name, unit)


def wordy_pollutants(
    headings: Sequence[str], units: Mapping[str, Collection[str]]
) -> tuple[dict[int, tuple[str, str]], str]:
    """By place, the first heading that holds each pollutant, as `pollutant_in`; and a note."""
    places: dict[str, list[int]] = {}
    found = {}
    for place, heading in enumerate(headings if units else ()):
        if heading and (own := pollutant_in(heading, units)):
            if own[0] not in places:
                found[place] = own
            places.setdefault(own[0], []).append(place)
    notes = [
        f"'{headings[first]}' was read as {name}"
        + "".join(f", and not '{headings[other]}'" for other in others[:3])
        + "."
        for name, (first, *others) in places.items()
    ]
    return found, " ".join(notes)
