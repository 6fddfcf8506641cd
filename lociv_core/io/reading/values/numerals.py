"""Numbers as people write them: the text of many cells at once, read with either decimal mark."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.io.reading.options import DECIMAL_MARKS
from lociv_core.io.reading.sheets.grid import Cells, flags, is_filled, matches
from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.errors import InputError, Problem

_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|"
    r"MXN|ZAR|TRY|RUB|AED|SAR|IRR|kr\.?|zł|Kč|Rs\.?|ریال|ريال|تومان)"
)
NO_VALUE = r"n/?a|n\.a\.|nan|null|none|-+"
UNLIMITED = r"unlimited|no limit|inf|infinity|infinite|∞"
_SIGNS = str.maketrans("−–—‒’٬،٪", "----'',%", "\u200e\u200f\u061c")
_ANGLE = re.compile(
    r"([NSEW-]?)\s*(\d+(?:\.\d+)?)\s*[°º]?\s*(?:(\d+(?:\.\d+)?)\s*['′’]\s*)?"
    r"(?:(\d+(?:\.\d+)?)\s*(?:\"|″|''|”)\s*)?([NSEW]?)"
)


def _pattern(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"[-+]?(?:(?:{grouped}|\d+)(?:{decimal}\d*)?|{decimal}\d+)(?:e[-+]?\d+)?"


class Readings(NamedTuple):
    """Each cell's value if the decimal mark is a point, and if it is a comma; NaN if neither."""

    point: Floats
    comma: Floats
    no_value: Flags  # a word such as "n/a"
    percent: Flags

    @property
    def two_ways(self) -> Flags:
        return ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks without which some cell makes no sense."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        needed = {"point": point & ~comma, "comma": comma & ~point}
        return {mark for mark, cells in needed.items() if cells.any()}


def plain_numbers(text: pa.Array) -> Floats | None:
    """The values, NaN where blank, if every cell is a number as a program would write it."""
    filled = is_filled(text)
    try:
        values = _floats(text, filled)
    except pa.ArrowInvalid:
        return None
    return None if np.isnan(values[filled]).any() else values


def readings(cells: Cells) -> Readings:
    text = _in_ascii(cells.text)
    # The Arabic decimal sign, like a workbook's own numbers, leaves no doubt.
    certain = cells.typed | flags(pc.match_substring(text, "٫"))
    percent = flags(pc.match_substring(text, "%"))
    bare = _undressed(pc.replace_substring(text, "٫", "."))
    point = _values(bare, ".", ",")
    point[matches(bare, UNLIMITED)] = np.inf
    comma = np.where(certain | np.isinf(point), point, _values(bare, ",", "."))
    for values in (point, comma):
        values[percent] = [float(f"{value / 100:.15g}") for value in values[percent]]
    return Readings(point, comma, matches(bare, NO_VALUE), percent)


def typed_number(text: str, decimal: object = None) -> float:
    """One number that was typed as an option, such as 95% or 1,200.50; NaN if it is none.

    Nothing else settles what 1,234 means, so it is refused unless ``decimal`` names the mark.
    """
    found = readings(Cells(pa.array([text.strip()], pa.large_string()), np.zeros(1, dtype=bool)))
    point, comma = float(found.point[0]), float(found.comma[0])
    if not found.two_ways[0] or "," not in text:
        return comma if np.isnan(point) else point
    if decimal not in tuple(DECIMAL_MARKS):
        message = f"This is ambiguous: it can be read as {point:.15g} or as {comma:.15g}."
        raise InputError(Problem(message, "Write it without the comma.", value=text))
    return point if DECIMAL_MARKS[str(decimal)] == "point" else comma


def degrees(text: str) -> float:
    """An angle such as 73.9 W or 40°26'46"N; NaN if the text is none."""
    found = _ANGLE.fullmatch(text.upper().replace(",", "."))
    if not found:
        return np.nan
    before, whole, minutes, seconds, after = found.groups()
    angle = float(whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -angle if {before, after} & {"S", "W", "-"} else angle


def ascii_digits(text: str) -> str:
    text = unicodedata.normalize("NFKC", text) if not re.search("[²³¹¼-¾]", text) else text
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text).translate(_SIGNS)


def _in_ascii(text: pa.Array) -> pa.Array:
    if flags(pc.string_is_ascii(text)).all():
        return text
    coded = text.dictionary_encode()
    # Persian writes its decimal sign as a slash too.
    texts = (re.sub("(?<=[۰-۹])/(?=[۰-۹])", "٫", cell) for cell in coded.dictionary.to_pylist())
    return pa.array(list(map(ascii_digits, texts)), pa.large_string()).take(coded.indices)


def _undressed(text: pa.Array) -> pa.Array:
    """Without currency and percent signs, and with the minus sign in front."""
    if matches(text, r"[-+\d., e]*").all():
        rules = [(r"^(.*\d)-$", r"-\1")]
    else:
        rules = [
            (rf"^([-+(']?) *(?:{_CURRENCY}|%) *", r"\1"),
            (rf" *(?:{_CURRENCY}|%) *([-)]?)$", r"\1"),
            (r"^\((.*\d) *\)$", r"-\1"),
            (r"^(.*\d)[.,]-$", r"\1"),
            (r"^(.*\d)-$", r"-\1"),
            (r"^'", ""),
        ]
    for pattern, replacement in rules:
        text = pc.replace_substring_regex(text, pattern, replacement, max_replacements=1)
    return text


def _values(text: pa.Array, decimal: str, group: str) -> Floats:
    valid = matches(text, _pattern(re.escape(decimal), re.escape(group)))
    for sign in (group, " ", "'"):
        text = pc.replace_substring(text, sign, "")
    return _floats(pc.replace_substring(text, decimal, "."), valid)


def _floats(text: pa.Array, wanted: Flags) -> Floats:
    values = np.full(len(text), np.nan)
    chosen = text if wanted.all() else text.filter(pa.array(wanted))
    values[wanted] = chosen.cast(pa.float64()).to_numpy()
    return values
