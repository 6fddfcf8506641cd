"""The keys under which the gazetteer files names and postal codes, however they are written."""

import re
import unicodedata
from functools import lru_cache

# Letters that have no accent to take off, and Arabic letters that Persian writes otherwise.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
    | {"ي": "ی", "ى": "ی", "ك": "ک", "ة": "ه", "'": "", "’": "", "ʻ": "", "ʼ": ""}
)
_SHORT_FORMS = {"saint": "st", "sainte": "ste", "sankt": "st", "mount": "mt", "fort": "ft"}
_WORD = re.compile(r"[^\W_]+")
_TOWN_EXTRAS = re.compile(
    r"\(.*?\)|\bcedex\b.*|\s\d+\w{0,3}$|^(city|town) of |^(г|м)\.|\s(city|township|twp\.?)$"
    r"|[市区區县縣町시]$",
    re.I,
)
_REGION_EXTRAS = re.compile(
    r"\b(state|province|provincia|prefecture|county|region|regione|estado|kanton|canton|oblast"
    r"|voivodeship|territory|depto|departamento|maakond|kraj|ken|fu|to|of|de|del|di|du|the)\b"
    r"|[省县県府都州]$|^استان ",
    re.I,
)
# How many digits of a code are kept, and how many it has, where the source lists every street.
SHORTENED_CODES = {"JP": (5, 7), "PT": (4, 7), "SG": (3, 6), "US": (5, 9), "BR": (5, 8)}
# The part of a code with letters that the source lists.
_LISTED_PART = {
    country: re.compile(pattern)
    for countries, pattern in {
        "GB GG IM JE": r"([A-Z]{1,2}\d[A-Z\d]?)(?:\d[A-Z]{2})?",
        "CA": r"([A-Z]\d[A-Z])(?:\d[A-Z]\d)?",
        "IE": r"([A-Z]\d[\dW])(?:[A-Z\d]{4})?",
        "NL": r"(?:NL)?(\d{4})(?:[A-Z]{2})?",
        "MT": r"([A-Z]{3})\d{0,4}",
        "AR": r"[A-Z]?(\d{4})(?:[A-Z]{3})?",
    }.items()
    for country in countries.split()
}
# The letters that are written before a code on letters from abroad, beside the country's own.
_OLD_PREFIXES = {"DE": "D", "FR": "F", "AT": "A", "BE": "B", "IT": "I", "ES": "E", "LU": "L"}
_OLD_PREFIXES |= {"SE": "S", "NO": "N", "HU": "H", "PT": "P", "FI": "FIN"}


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """ "Saint-Étienne" and "ST ETIENNE" both give "stetienne"."""
    if not name.isascii():
        parts = unicodedata.normalize("NFKD", name)
        name = "".join(c for c in parts if not unicodedata.category(c).startswith("M"))
    words = _WORD.findall(name.casefold().translate(_PLAIN_LETTERS))
    return "".join(_SHORT_FORMS.get(word, word) for word in words)


@lru_cache(maxsize=4096)
def bare_town_key(name: str) -> str:
    """The key without a district's number, a remark in brackets, or a word for "city"."""
    return name_key(_TOWN_EXTRAS.sub("", name))


@lru_cache(maxsize=4096)
def region_key(name: str) -> str:
    """The key without words such as "Province of", unless they are all there is, as in "DE"."""
    return name_key(_REGION_EXTRAS.sub(" ", name)) or name_key(name)


def compact_code(code: str) -> str:
    """Only the capitals and digits, without the ".0" of a code that was saved as a number."""
    code = re.sub(r"\.0+$|\s*(CEDEX|SP \d|AIR\b|CITYSSIMO).*", "", code.strip().upper())
    return "".join(str(int(c)) if c.isdecimal() else c for c in code if c.isalnum())


def code_key(compact: str, country: str, digits: int) -> str:
    """A compact code as one country's list would have it; "" if it cannot be one of theirs.

    ``digits`` is the length of the list's keys. A spreadsheet drops up to two leading zeros.
    """
    if pattern := _LISTED_PART.get(country):
        found = pattern.fullmatch(compact)
        return found[1] if found else ""
    for prefix in (country, _OLD_PREFIXES.get(country, "")):
        compact = compact.removeprefix(prefix)
    if not compact.isdigit():
        return compact
    kept, whole = SHORTENED_CODES.get(country, (digits, digits))
    # Americans and the Portuguese often leave out the second part of a code.
    for length in (kept, whole) if country in ("US", "PT") else (whole,):
        if max(3, length - 2) <= len(compact) <= length:
            return compact.zfill(length)[:kept]
    return ""
