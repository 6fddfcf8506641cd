"""Reading a table of past shipments, with the freight that was paid for each."""

import re
from collections.abc import Mapping

import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import words
from lociv_core.io.reading.options import ReadOptions
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.errors import InputError

# A word that tells each column's header. A header goes to the first column that finds it.
_HEADER_WORDS = {
    "origin": "origin|from|source",
    "destination": "destination|dest|to|customer|retailer",
    "mode": "mode",
    "leg": "leg",
    "distance": "distance|kms?|miles?|mileage",
    "weight": "weight|kg|lbs?|tonnes?|tons?|pallets?|quantity|qty|units",
    "cost": "cost|paid|freight|charge|amount|spend",
}
_FIGURES = ("cost", "weight", "distance")


def likely_columns(sheet: Sheet) -> dict[str, int]:
    """The place of each column whose header says what it is. A rate, "per" something, is none."""
    headers = {place: words(header) for place, header in enumerate(sheet.headers)}
    headers = {place: parts for place, parts in headers.items() if "per" not in parts}
    found = {}
    for name, pattern in _HEADER_WORDS.items():
        for word in pattern.split("|"):
            places = [
                p for p, parts in headers.items() if any(re.fullmatch(word, w) for w in parts)
            ]
            if places and name not in found:
                found[name] = places[0]
                del headers[places[0]]
    return found


def shipments_in(
    sheet: Sheet, columns: Mapping[str, int], decimal: str | None = None
) -> pd.DataFrame:
    """The chosen columns under their standard names, by the user's row numbers."""
    findings = Findings(ReadOptions(decimal=decimal), [sheet])
    table = pd.DataFrame(index=sheet.rows + 1)
    for name, place in columns.items():
        if name in _FIGURES:
            table[name] = read_numbers(findings, sheet, sheet.rows, [place])[:, 0]
        else:
            table[name] = sheet.texts(place)
    if problems := findings.problems + [question.problem for question in findings.questions]:
        raise InputError(problems)
    return table
