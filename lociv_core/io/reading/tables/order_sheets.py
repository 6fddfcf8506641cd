"""One or more sheets of order lines, such as a file for each month, taken as one table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.tables.units import scale_factor
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.limits import LARGEST_NUMBER
from lociv_core.model.wording import listing

# A frame's index is the user's row number, plus this for each earlier sheet of the same table.
ROWS_PER_SHEET = 10**9


@dataclass(frozen=True, eq=False)
class OrderSheets:
    """A line is known by its row in the grid, plus ``ROWS_PER_SHEET`` for each earlier sheet.

    Lines are always given in that order. A column that one sheet lacks is blank there.
    """

    findings: Findings
    matches: list[Match]

    @property
    def lines(self) -> Ints:
        parts = enumerate(self.matches)
        return np.concatenate([match.rows + part * ROWS_PER_SHEET for part, match in parts])

    def has(self, *names: str) -> bool:
        return any(match.has(*names) for match in self.matches)

    def by_sheet(self, lines: Ints) -> Iterator[tuple[Match, Ints]]:
        """Each sheet, with its rows among these lines."""
        cuts = np.searchsorted(lines, np.arange(1, len(self.matches)) * ROWS_PER_SHEET)
        return zip(self.matches, np.split(lines % ROWS_PER_SHEET, cuts), strict=True)

    def texts(self, name: str, lines: Ints) -> pd.Series:
        parts = [
            match.sheet.texts(match.columns[name], rows)
            if match.has(name)
            else pd.Series("", index=rows, dtype=str)
            for match, rows in self.by_sheet(lines)
        ]
        return pd.concat(parts).set_axis(lines + 1)

    def labels(self, name: str, lines: Ints) -> pd.Series:
        """Texts in which "JAM" and "jam." take the usual spelling, "Jam"."""
        texts = self.texts(name, lines)
        codes, distinct = pd.factorize(texts)
        keys = (
            distinct.str.normalize("NFKC").str.casefold().str.replace(r"(?<=.)\.$", "", regex=True)
        )
        if keys.is_unique:
            return texts
        usual = pd.Series(np.bincount(codes)).groupby(keys).transform("idxmax").to_numpy()
        others = np.flatnonzero(usual != np.arange(len(usual)))
        pairs = listing(f"{distinct[each]} as {distinct[usual[each]]}" for each in others)
        self.note(f"Spellings were taken for one: {pairs}.")
        return pd.Series(distinct[usual[codes]], index=texts.index)

    def numbers(self, name: str, lines: Ints) -> Floats:
        """Quantities and weights are scaled as each sheet's header says."""
        parts = []
        for match, rows in self.by_sheet(lines):
            values = np.full(len(rows), np.nan)
            if match.has(name):
                values = numbers_in(self.findings, match, name, rows)
                if name in ("demand", "weight"):
                    values *= scale_factor(self.findings, match, name)
            parts.append(values)
        values = np.concatenate(parts)
        is_vast = np.abs(values) > LARGEST_NUMBER
        self.refuse(lines[is_vast], name, "This number is too large.", "Correct it.")
        return np.where(is_vast, np.nan, values)

    def codes(self, names: list[str], lines: Ints) -> Ints:
        """A number for each combination of what these columns hold, in order of appearance."""
        joint = np.zeros(len(lines), dtype=np.int64)
        for name in filter(self.has, names):
            codes, distinct = pd.factorize(self.texts(name, lines))
            joint = pd.factorize(joint * len(distinct) + codes)[0]
        return joint

    def note(self, text: str, lines: Ints | None = None) -> None:
        """A remark on them all; or one that ends with the rows of some lines, for each sheet."""
        if lines is None:
            self.findings.note(self.matches[0].sheet if len(self.matches) == 1 else None, text)
            return
        for match, rows in self.by_sheet(lines):
            if len(rows):
                named = f"row{'s' * (len(rows) > 1)} {listing(map(str, rows + 1))}"
                self.findings.note(match.sheet, f"{text}: {named}.")

    def refuse(self, lines: Ints, name: str, message: str, remedy: str) -> None:
        for match, rows in self.by_sheet(np.sort(lines)):
            column = match.columns.get(name, match.columns["demand"])
            self.findings.refuse_cells(match.sheet, [(r, column) for r in rows], message, remedy)


def numbers_in(findings: Findings, match: Match, name: str, rows: Ints) -> Floats:
    column, angles = match.columns[name], name.endswith(("lat", "lon"))
    return read_numbers(findings, match.sheet, rows, [column], angles=angles)[:, 0]
