"""What a reading has to say: notes, problems, questions and doubts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lociv_core.io.reading.options import ReadOptions
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.model.arrays import Ints
from lociv_core.model.errors import Problem

_PROBLEMS_PER_COLUMN = 20


class Note(NamedTuple):
    """Something that the reader decided, which the user should know."""

    text: str
    sheet: str | None = None

    def __str__(self) -> str:
        return f"{self.sheet}: {self.text}" if self.sheet else self.text


class Question(NamedTuple):
    """A sheet can be read in two ways. The answer goes into ``ReadOptions.<option>[target]``."""

    problem: Problem
    option: str
    target: str
    choices: dict[str, str]  # each answer, with what it would mean


class Doubt(NamedTuple):
    """Something that looks wrong, and the name and label of the fix on offer."""

    text: str
    fix: str
    offer: str


@dataclass
class Findings:
    """Passed through every step of one reading, with the options and sheets that it works from."""

    options: ReadOptions
    sheets: list[Sheet]
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, sheet: Sheet | None, text: str) -> None:
        note = Note(text, sheet.name if sheet else None)
        if note not in self.notes:
            self.notes.append(note)

    def ask(self, question: Question) -> None:
        asked = [(earlier.option, earlier.target) for earlier in self.questions]
        if (question.option, question.target) not in asked:
            self.questions.append(question)

    def should_fix(self, doubt: Doubt, done: str) -> bool:
        """Whether the user has accepted this fix; if not, the doubt is raised."""
        if doubt.fix in self.options.fixes:
            self.note(None, done)
            return True
        self.doubts.append(doubt)
        return False

    def refuse(self, sheet: Sheet, message: str, remedy: str) -> None:
        self.problems.append(Problem(message, remedy, file=sheet.name))

    def refuse_cells(
        self, sheet: Sheet, cells: Sequence[Sequence[int]] | Ints, message: str, remedy: str
    ) -> None:
        """The same problem in each of some cells, given as (row, column) of the grid."""
        for row, column in cells[:_PROBLEMS_PER_COLUMN]:
            texts = sheet.grid.row(row)
            value = texts[column] if column < len(texts) else None
            label = sheet.label(column) if column < len(sheet.headers) else str(column + 1)
            self.problems.append(
                Problem(message, remedy, sheet.name, int(row) + 1, label, value or None)
            )
        if (more := len(cells) - _PROBLEMS_PER_COLUMN) > 0:
            self.refuse(sheet, f"{more:,} more cells have that problem.", "")
