"""One visitor's current work."""

from dataclasses import dataclass

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario


@dataclass
class Workspace:
    scenario: Scenario | None = None
    result: Result | None = None

    def keep(self, **changes: Scenario | Result | None) -> None:
        vars(self).update(changes)
