"""The paper's study again: its 20 sizes and its two solvers, beside its published figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from lociv_core.generate.paper import PAPER_SIZES, paper_problem
from lociv_core.solvers.paper.genetic import PaperGenetic, offspring_counts
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison.compare import equal_entrants
from lociv_core.studies.comparison.plan import Entrant, Plan
from lociv_core.studies.comparison.published import published_runs
from lociv_core.studies.comparison.results import Comparison
from lociv_core.studies.comparison.statistics import (
    SIGNIFICANCE,
    Contrast,
    Statistics,
    analyse,
    evidence_text,
    margin_text,
    p_text,
    statistics_table,
)

GA, SA = "paper-ga", "paper-sa"
LONGER_SA = "SA with the GA's evaluations"
ITERATIONS = 500
CAVEAT = (
    "The paper's instances and parameter values are not published. Ours have its sizes and "
    "distributions, so compare patterns, not costs."
)
_SMALL_PROBLEMS = [str(number) for number in range(1, 8)]  # those with a published optimum


def paper_plan(budget: Budget, seeds: int, prove: float | None, others: Sequence[str] = ()) -> Plan:
    """The paper stops both solvers by iterations, but does not say how many.

    A generation prices many more designs than an iteration of SA does. So under a budget of
    iterations SA runs a second time, with as many evaluations as the GA had.
    """
    budget = Budget(iterations=ITERATIONS) if budget == Budget() else budget
    entrants = equal_entrants(list(dict.fromkeys([GA, SA, *others])), budget, {})
    if budget.iterations and budget == Budget(iterations=budget.iterations):
        usual = PaperGenetic()
        offspring = sum(offspring_counts(usual, usual.population))
        evaluations = usual.population + budget.iterations * offspring
        entrants += (Entrant(LONGER_SA, SA, Budget(evaluations=evaluations)),)
    problems = {str(number): paper_problem(number) for number in range(1, len(PAPER_SIZES) + 1)}
    return Plan(problems, entrants, seeds, prove)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a table of runs on the 20 problems shows, be it the paper's or a new one."""

    runs: pd.DataFrame

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each problem and solver."""
        grouped = self.runs.groupby(["scenario", "solver"], sort=False, as_index=False)
        means = grouped[["total_cost", "seconds", "gap_percent"]].mean()
        return means.assign(problem=means["scenario"].astype(int))

    @cached_property
    def cost(self) -> Statistics:
        return self._between(GA, SA, "total_cost")

    @cached_property
    def time(self) -> Statistics:
        return self._between(GA, SA, "seconds")

    @cached_property
    def cost_at_equal_evaluations(self) -> Statistics | None:
        ran = LONGER_SA in self.runs["solver"].to_numpy()
        return self._between(GA, LONGER_SA, "total_cost") if ran else None

    @property
    def small_gaps(self) -> dict[str, float]:
        """Each solver's mean gap on problems 1 to 7, in percent."""
        small = self.means[self.means["scenario"].isin(_SMALL_PROBLEMS)]
        return small.groupby("solver", sort=False)["gap_percent"].mean().to_dict()

    @property
    def sentences(self) -> list[str]:
        """The findings on cost, on gaps, on time, and on cost for equal effort."""
        sentences = [self.cost.conclusion]
        gaps, small = self.small_gaps, self.runs[self.runs["scenario"].isin(_SMALL_PROBLEMS)]
        if GA in gaps and SA in gaps:
            kinds = " or ".join(small["gap_to"].dropna().unique())
            sentences.append(
                f"On problems 1 to 7 the GA's cost is {gaps[GA]:.1f}% above the {kinds}, and SA's "
                f"{gaps[SA]:.1f}%."
            )
        if (anova := self.time.anova) is not None:
            seconds = self.means.pivot_table("seconds", "problem", "solver")
            sentences.append(
                f"The GA takes {(seconds[GA] / seconds[SA]).median():.1f} times as long as SA on "
                f"the median problem (ANOVA of times: F = {anova.f:.2f}, {p_text(anova.p)})."
            )
        if self.cost_at_equal_evaluations is not None:
            sentences += map(_rematch, self.cost_at_equal_evaluations.paired)
        return sentences

    def _between(self, first: str, second: str, measure: str) -> Statistics:
        return analyse(self.runs[self.runs["solver"].isin([first, second])], measure)


def _rematch(contrast: Contrast) -> str:
    opening = "When SA may price as many designs as the GA,"
    if contrast.p >= SIGNIFICANCE:
        return f"{opening} neither is clearly cheaper (paired test, {p_text(contrast.p)})."
    leader = "the GA" if contrast.first == GA else "SA"
    return f"{opening} {leader} is cheaper {margin_text(contrast)} ({evidence_text(contrast)})."


def table_6(comparison: Comparison | None) -> pd.DataFrame:
    """A row for each problem: the means of a new study, if any, and the published figures."""
    sizes = pd.DataFrame(PAPER_SIZES, columns=["retailers", "warehouses", "plants"])
    sizes.index = pd.Index([str(number + 1) for number in sizes.index], name="problem")
    parts, published = [sizes], published_runs()
    if comparison is not None:
        references = comparison.references.set_index("scenario")[["cost", "kind"]]
        parts += [references.add_prefix("reference_"), _wide(comparison.runs)]
    optima = published.groupby("scenario")["optimum"].first()
    parts += [optima.rename("published_optimum"), _wide(published).add_prefix("published_")]
    table = pd.concat(parts, axis=1).rename_axis("problem").reset_index()
    return table.astype({"problem": int})


def paper_tables(comparison: Comparison | None) -> dict[str, pd.DataFrame]:
    """The study's own tables, by file name."""
    sources = {"published": Findings(published_runs())}
    if comparison is not None:
        sources["this study"] = Findings(comparison.runs)
    tests = {
        source: statistics_table(filter(None, [f.cost, f.time, f.cost_at_equal_evaluations]))
        for source, f in sources.items()
    }
    statistics = pd.concat(tests, names=["source"]).reset_index("source")
    return {"table_6": table_6(comparison), "paper_statistics": statistics}


def _wide(runs: pd.DataFrame) -> pd.DataFrame:
    prefixes = {GA: "ga", SA: "sa", LONGER_SA: "longer_sa", "ga": "tuned_ga", "sa": "tuned_sa"}
    measures = {"total_cost": "cost", "seconds": "seconds", "gap_percent": "gap_percent"}
    return pd.DataFrame(
        {
            f"{prefixes.get(str(solver), solver)}_{word}": means.set_index("scenario")[measure]
            for solver, means in Findings(runs).means.groupby("solver", sort=False)
            for measure, word in measures.items()
        }
    )
