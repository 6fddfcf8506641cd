"""Turning a text file's bytes into text."""

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

from lociv_core.io.reading.sheets.files import File
from lociv_core.model.errors import InputError, Problem

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1256": "Arabic and Persian",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Detectors need paragraphs, and a table has a few names. A code page is likely when those names
# come out as words in one of its alphabets.
_LATIN_ALPHABETS = (
    ("cp1252", "àáâãäåæçèéêëíîïñòóôõöøùúûüßœ"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1254", "âçğıîöşûüİ"),
)
_COMMONEST_LETTERS = (
    ("cp1251", "оеаинтсрвлкмдпуя"),
    ("cp1256", "اليمونرتبدهسکكشزج"),
    ("cp1253", "αοιετσνηυρπκμλςάίή"),
    ("cp1255", "יוהלארתבמשנםפ"),
)
# The two-byte codes of everyday characters. Those of Korean are all Chinese ones too, so Korean
# must also come out in syllables that are common in names, or in too many to be chance.
_EVERYDAY_CODES = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x82\x83\x88-\x98][\x40-\xfc]|\x81\x5b",
    "cp950": rb"[\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_KOREAN_SYLLABLES = (
    "가강거경계고공과관광구국군금기김나남내단당대도동로류리마매명목무문물미방보본봉부북사산상서석선"
    "성세센소송수순시신아안야양업여역연영오옥완용우운울원월유은읍의이익인일자장전점정제조종주중지진"
    "창천철청춘충태택터통트파평포하한함합항해현호홍화흥"
)
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][\x40-\xff]*")
_SAMPLE_BYTES = 1_000_000


class Decoded(NamedTuple):
    text: str
    encoding: str
    note: str = ""


def decoded(file: File, encoding: str | None, others: Iterable[File]) -> Decoded:
    """The file's text. A mark or valid UTF-8 settles the encoding; ``encoding`` names any other.

    A code page is guessed from all of the files together, so that their ids come out alike.
    """
    if wide := _wide_encoding(file.data):
        return Decoded(_strictly(file, wide), wide)
    text = file.data.decode("utf-8-sig", "surrogateescape")
    if _is_utf8(file.data):
        return Decoded(text, "utf-8")
    if encoding:
        return Decoded(_strictly(file, encoding), encoding)
    strays = len(re.findall("[\udc80-\udcff]", text))
    if 2 * strays < len(re.findall("[\xa0-\ud7ff]", text)) or file.data.startswith(codecs.BOM_UTF8):
        text = re.sub("[\udc80-\udcff]", _as_western, text)
        return Decoded(text, "utf-8", "Read as UTF-8, with a few Western European letters in it.")
    words = [word for other in others if _has_code_page(other) for word in _words(other)]
    page = _code_page(words or _words(file))
    example = next((word.decode(page, "replace") for word in _words(file) if len(word) > 2), "")
    note = f"Not UTF-8, so read as {CODE_PAGES[page]} ({page})"
    note += f': if "{example}" looks wrong, choose another encoding.' if example else "."
    return Decoded(_strictly(file, page), page, note)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _has_code_page(file: File) -> bool:
    return not _wide_encoding(file.data) and not _is_utf8(file.data)


def _words(file: File) -> list[bytes]:
    return list(dict.fromkeys(_FOREIGN_WORD.findall(file.data[:_SAMPLE_BYTES])))[:500]


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _strictly(file: File, encoding: str) -> str:
    try:
        return file.data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        start = getattr(error, "start", None)
        raise InputError(
            Problem(
                f"This is not {encoding} text.",
                "Choose its encoding (--encoding), or save it as CSV UTF-8.",
                file=file.name,
                row=None if start is None else file.data.count(b"\n", 0, start) + 1,
            )
        ) from error


def _code_page(words: list[bytes]) -> str:
    scores = {
        language: sum(_likelihood(word, language) for word in words)
        for language in (*_LATIN_ALPHABETS, *_COMMONEST_LETTERS)
    }
    (best, _), score = max(scores.items(), key=lambda item: item[1])
    if score >= 0.6 * len(words):
        return best
    if page := _two_byte_page(words):
        return page
    from charset_normalizer import from_bytes

    found = from_bytes(b" ".join(words), cp_isolation=list(CODE_PAGES)).best()
    return found.encoding if found and found.encoding in CODE_PAGES else best


def _two_byte_page(words: list[bytes]) -> str | None:
    """The East Asian code page in which nearly all of the words' characters are everyday ones."""
    codes = [code for word in words for code in re.findall(rb"(?s)[\x80-\xff].?", word)]
    for page, everyday in _EVERYDAY_CODES.items():
        fitting = [code for code in codes if re.fullmatch(everyday, code)]
        if len(fitting) >= 0.8 * len(codes) and (page != "cp949" or _is_korean(fitting, codes)):
            return page
    return None


def _is_korean(syllables: list[bytes], codes: list[bytes]) -> bool:
    common = sum(code.decode("cp949", "replace") in _KOREAN_SYLLABLES for code in syllables)
    return 2 * common > len(codes) or (len(set(syllables)) >= 10 and syllables == codes)


def _likelihood(data: bytes, language: tuple[str, str]) -> float:
    """How much a word looks like one in a language (its code page and letters), from 0 to 1."""
    page, letters = language
    word = data.decode(page, "replace")
    word = word.strip("€£¥°\xa0–—“”«»").replace("’", "").replace("\xa0", "")
    foreign = [letter for letter in word if not letter.isascii()]
    if not foreign:
        return 1.0
    if not word.isalpha() or (word[1:] != word[1:].lower() and not word.isupper()):
        return 0.0
    if language in _LATIN_ALPHABETS:
        known = letters + letters.upper()
        return float(set(foreign) <= set(known) and (len(foreign) < len(word) or len(word) == 1))
    if page == "cp1253" and not (word.isupper() or set(word.lower()) & set("άέήίόύώ")):
        return 0.0  # a Greek word has an accent; Cyrillic read as Greek seldom does
    common = sum(letter.lower() in letters for letter in word) / len(word)
    return common * (len(foreign) == len(word)) * (0.85 if word.islower() else 1.0)
