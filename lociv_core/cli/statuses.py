"""The commands' exit statuses."""

from collections.abc import Sequence

from lociv_core.model.errors import LocivError

DONE, BAD_INPUT, NO_DESIGN, INTERRUPTED = 0, 2, 3, 130


class BrokenDesignError(LocivError):
    """A given design is infeasible, which says nothing of whether the scenario is."""

    def __init__(self, breaches: Sequence[str]) -> None:
        super().__init__(
            "\n".join(["This design is infeasible: it breaks constraints.", *breaches])
        )
