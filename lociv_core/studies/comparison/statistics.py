"""Whether solvers differ by more than chance: ANOVA, Tukey's test and a paired test."""

import itertools
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from lociv_core.model.arrays import Floats
from lociv_core.solvers.registry import SOLVER_LABELS

SIGNIFICANCE = 0.05
_FEWEST_PROBLEMS = 6  # with fewer, even winning every one gives p above 0.05
_SAME = 1e-9  # relative; sums in another order differ in the last digits
_WORDS = {"total_cost": ("cost", "cheaper"), "seconds": ("time", "quicker")}


class Anova(NamedTuple):
    f: float
    p: float


@dataclass(frozen=True)
class Contrast:
    """Two solvers, the one with the lower figures first.

    ``effect_size`` is the rank-biserial correlation: 0 for no lean, 1 where the first always wins.
    """

    first: str
    second: str
    lower_by_percent: float  # of the second's figure
    p: float
    effect_size: float
    wins: int | None = None  # problems on which the first is lower
    problems: int | None = None


@dataclass(frozen=True)
class Statistics:
    """The tests of one measure. ``anova`` is None where there is too little to test."""

    measure: str
    anova: Anova | None
    tukey: tuple[Contrast, ...]
    paired: tuple[Contrast, ...]  # only over several problems
    conclusion: str


def analyse(runs: pd.DataFrame, measure: str = "total_cost") -> Statistics:
    """Test a column of a table with ``scenario`` and ``solver``.

    On one scenario each run is an observation. Over several, a solver's mean on a scenario is.
    """
    known = runs.dropna(subset=measure)
    several = known["scenario"].nunique() > 1
    means = known.pivot_table(measure, "scenario", "solver", sort=False)
    groups = {
        str(name): (means[name].dropna() if several else group[measure]).to_numpy(dtype=float)
        for name, group in known.groupby("solver", sort=False)
    }
    paired = _paired_tests(means) if several else ()
    anova = None
    tukey: tuple[Contrast, ...] = ()
    if len(groups) < 2 or min(map(len, groups.values())) < 2:
        conclusion = "Nothing can be tested without two solvers that each have two designs."
    elif np.ptp(values := np.concatenate(list(groups.values()))) <= _SAME * values.max():
        conclusion = f"Every run had the same {_WORDS[measure][0]}: nothing tells them apart."
    else:
        anova, tukey = _anova_and_tukey(groups)
        conclusion = _conclusion(measure, anova, tukey, paired, len(means))
    if left_out := len(runs) - len(known):
        conclusion += f" Left out, for want of a figure: {left_out:,} of {len(runs):,} runs."
    return Statistics(measure, anova, tukey, paired, conclusion)


def statistics_table(results: Iterable[Statistics]) -> pd.DataFrame:
    """A row for each test."""
    rows: list[dict[str, object]] = []
    for result in results:
        if result.anova is not None:
            rows.append({"measure": result.measure, "test": "anova", **result.anova._asdict()})
        for test, contrasts in (("tukey", result.tukey), ("wilcoxon", result.paired)):
            rows += [{"measure": result.measure, "test": test, **asdict(c)} for c in contrasts]
    columns = ["measure", "test", "first", "second", "f", "p", "lower_by_percent", "effect_size"]
    table = pd.DataFrame(rows, columns=[*columns, "wins", "problems"])
    return table.astype({"wins": "Int64", "problems": "Int64"})


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _anova_and_tukey(groups: Mapping[str, Floats]) -> tuple[Anova, tuple[Contrast, ...]]:
    names = sorted(groups, key=lambda name: groups[name].mean())
    scale = max(group.max() for group in groups.values())
    samples = [np.round(groups[name] / scale / _SAME) for name in names]
    with warnings.catch_warnings(action="ignore"):  # of groups without spread, which is no fault
        anova = stats.f_oneway(*samples)
        tukey = np.nan_to_num(stats.tukey_hsd(*samples).pvalue, nan=1.0)
    contrasts = []
    for one, other in itertools.combinations(range(len(names)), 2):
        first, second = samples[one], samples[other]
        lower_by = 100 * (1 - first.mean() / second.mean()) if second.any() else 0.0
        effect = np.sign(second - first[:, None]).mean()
        p = float(tukey[one, other])
        contrasts.append(Contrast(names[one], names[other], float(lower_by), p, float(effect)))
    return Anova(float(anova.statistic), float(anova.pvalue)), tuple(contrasts)


def _paired_tests(means: pd.DataFrame) -> tuple[Contrast, ...]:
    """Wilcoxon's signed-rank test of relative differences, with Holm's correction."""
    pairs = [means[list(pair)].dropna() for pair in itertools.combinations(means.columns, 2)]
    tests = sorted((_paired_test(pair) for pair in pairs if len(pair)), key=lambda test: test.p)
    corrected = np.maximum.accumulate([t.p * (len(tests) - rank) for rank, t in enumerate(tests)])
    return tuple(
        replace(test, p=min(1.0, float(p))) for test, p in zip(tests, corrected, strict=True)
    )


def _paired_test(pair: pd.DataFrame) -> Contrast:
    first, second = pair.columns
    saving = ((pair[second] - pair[first]) / pair.max(axis=1)).fillna(0).to_numpy()
    saving = np.where(np.abs(saving) <= _SAME, 0.0, saving)
    decided = saving[saving != 0]
    p, effect = 1.0, 0.0
    if len(decided):
        ranks = stats.rankdata(np.abs(decided))
        p, effect = stats.wilcoxon(decided).pvalue, ranks @ np.sign(decided) / ranks.sum()
    if effect < 0:
        first, second, saving, effect = second, first, -saving, -effect
    wins = int((saving > 0).sum())
    return Contrast(first, second, 100 * saving.mean(), float(p), float(effect), wins, len(pair))


def _conclusion(
    measure: str,
    anova: Anova,
    tukey: tuple[Contrast, ...],
    paired: tuple[Contrast, ...],
    problems: int,
) -> str:
    noun, better = _WORDS[measure]
    clear = [contrast for contrast in paired or tukey if contrast.p < SIGNIFICANCE]
    if not clear and paired and problems < _FEWEST_PROBLEMS:
        return (
            f"{problems} problems are too few for the paired test to show anything: it needs "
            f"{_FEWEST_PROBLEMS}. Compare the seeds on one problem at a time, or add problems."
        )
    if not clear:
        p = min(contrast.p for contrast in paired or tukey)
        return (
            f"The differences in {noun} are within what chance gives ({p_text(p)}). "
            "That does not prove them equal: more runs may show a difference."
        )
    # Each solver that is beaten is named once, after the one that beats it by most.
    beaten = {c.second: c for c in sorted(clear, key=lambda c: c.lower_by_percent)}.values()
    winners = dict.fromkeys(contrast.first for contrast in beaten)
    sentences = [_claim([c for c in beaten if c.first == winner], better) for winner in winners]
    if not paired:
        sentences.append("Other scenarios may differ.")
    elif anova.p >= SIGNIFICANCE:
        sentences.append(
            f"One-way ANOVA misses this (F = {anova.f:.2f}, {p_text(anova.p)}), as it counts the "
            "differences between problems as noise."
        )
    return " ".join(sentences)


def _claim(wins: list[Contrast], better: str) -> str:
    """One solver against those that it beats, with the weakest of the evidence."""
    margins = [
        f"{_spoken(c.second)} by {c.lower_by_percent:.{1 if c.lower_by_percent >= 1 else 3}f}%"
        for c in sorted(wins, key=lambda contrast: contrast.lower_by_percent)
    ]
    listed = " and ".join(filter(None, [", ".join(margins[:-1]), margins[-1]]))
    weakest = max(wins, key=lambda contrast: contrast.p)
    evidence = f"Tukey's test, {p_text(weakest.p)}"
    if weakest.problems is not None:
        evidence = (
            f"on {weakest.wins} of {weakest.problems} problems; paired test, "
            f"{p_text(weakest.p)}, effect size {weakest.effect_size:.2f}"
        )
    if len(wins) > 1:
        evidence = f"at the weakest: {evidence}"
    claim = f"{_spoken(weakest.first)} is {better} than {listed} on average ({evidence})."
    return claim[0].upper() + claim[1:]


def _spoken(name: str) -> str:
    label = SOLVER_LABELS.get(name, name)
    if name in ("ga", "exact"):
        return f"the {label.lower()}"
    return label[0].lower() + label[1:] if not label[1:2].isupper() else label
