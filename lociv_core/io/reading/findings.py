"""What a reading has to say: notes, problems, questions and doubts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lociv_core.io.reading.options import ReadOptions, is_called
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.model.arrays import Ints
from lociv_core.model.errors import Problem
from lociv_core.model.wording import counted

MOST_ALIKE = 5  # problems of one kind that are told one by one


class Note(NamedTuple):
    """Something that the reader decided, which the user should know."""

    text: str
    sheet: str | None = None

    def __str__(self) -> str:
        return f"{self.sheet}: {self.text}" if self.sheet else self.text


class Choice(NamedTuple):
    """One answer to a question: what it means, and what it adds to the ``ReadOptions``."""

    label: str
    options: dict[str, Any]


class Question(NamedTuple):
    """Something that moves the answer and that the files do not settle. Reading stops for it.

    A problem without a remedy is given one that lists the choices. ``factor`` asks for a number
    too: its key in ``ReadOptions.factors``, and what it stands for.
    """

    problem: Problem
    choices: list[Choice]
    factor: tuple[str, str] | None = None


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
    version: int | None = None  # the format version that the files state
    # The units that figures are converted to: of "demand", and of products' "volume" and "weight".
    units: dict[str, str | None] = field(default_factory=lambda: {"demand": None})
    distance_unit: str | None = None  # once a setting or a header has given it

    def unit_of(self, measure: str = "demand") -> str | None:
        """Without products that have one, volume and weight are demand itself."""
        return self.units.get(measure, self.units["demand"])

    def note(self, sheet: Sheet | None, text: str) -> None:
        note = Note(text, sheet.name if sheet else None)
        if note not in self.notes:
            self.notes.append(note)

    def ask(
        self, problem: Problem, choices: list[Choice], factor: tuple[str, str] | None = None
    ) -> None:
        """Put a question, unless the same answer has been asked for already."""

        def wanted(question: Question) -> object:
            return question.factor or [choice.options for choice in question.choices]

        question = Question(problem, choices, factor)
        if wanted(question) not in map(wanted, self.questions):
            self.questions.append(question)

    def choices(self, option: str, sheet: Sheet, labels: Mapping[str, str]) -> list[Choice]:
        """The values that an option can take for one sheet, from the label of each."""
        handle = self.handle(sheet)
        return [Choice(label, {option: {handle: value}}) for value, label in labels.items()]

    def handle(self, sheet: Sheet) -> str:
        """A sheet's name in options: if it can be, its title, which next month's file has too."""
        namesakes = [other for other in self.sheets if is_called(other, sheet.title)]
        return sheet.title if namesakes == [sheet] and "=" not in sheet.title else sheet.name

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
        for row, column in cells[:MOST_ALIKE]:
            texts = sheet.grid.row(row)
            value = texts[column] if column < len(texts) else None
            label = sheet.label(column) if column < len(sheet.headers) else str(column + 1)
            self.problems.append(
                Problem(message, remedy, sheet.name, int(row) + 1, label, value or None)
            )
        if (more := len(cells) - MOST_ALIKE) > 0:
            self.refuse(sheet, f"That holds for {counted(more, 'more cell')}.", "")
