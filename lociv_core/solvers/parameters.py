"""Solver parameters that check themselves and know how to be shown as sliders."""

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

from lociv_core.model.errors import InputError, Problem


class Tunable(NamedTuple):
    """A parameter's range, and its words. Whole-number bounds mean a whole-number parameter."""

    low: float
    high: float
    label: str
    help: str
    logarithmic: bool = False


def tunable(
    default: float, low: float, high: float, label: str, help: str, *, logarithmic: bool = False
) -> Any:
    """Declare a field of a Parameters class."""
    return field(
        default=default, metadata={"tunable": Tunable(low, high, label, help, logarithmic)}
    )


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The base of each solver's parameters."""

    @classmethod
    def tunables(cls) -> dict[str, Tunable]:
        return {parameter.name: parameter.metadata["tunable"] for parameter in fields(cls)}

    def __post_init__(self) -> None:
        problems = []
        for name, rule in self.tunables().items():
            value, whole = getattr(self, name), isinstance(rule.low, int)
            number = float(value) if isinstance(value, Real) else float("nan")
            if rule.low <= number <= rule.high and (number.is_integer() or not whole):
                object.__setattr__(self, name, int(number) if whole else number)
            else:
                kind = "a whole number" if whole else "a number"
                remedy = f"Give {kind} from {rule.low:,} to {rule.high:,}."
                problems.append(Problem(f"This is not a valid {name}.", remedy, value=str(value)))
        if problems:
            raise InputError(problems)
