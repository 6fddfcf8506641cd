"""Whether solvers differ by more than chance: the paper's tests, and tests of ranks.

ANOVA and Tukey's test, which the source paper uses, assume that every solver's costs scatter
alike. They seldom do, and one erratic solver then hides a plain gap between two others. So
conclusions rest on ranks: Mann and Whitney's test on one problem, and Wilcoxon's on several.
"""

import itertools
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from lociv_core.model.arrays import Floats
from lociv_core.model.wording import listing
from lociv_core.solvers.registry import SOLVER_LABELS

SIGNIFICANCE = 0.05
_FEWEST_PROBLEMS = 6  # with fewer, even winning every one gives p above 0.05
_FEWEST_RUNS = 4  # of each solver, likewise
_SAME = 1e-9  # relative; sums in another order differ in the last digits


class _Words(NamedTuple):
    noun: str
    better: str
    missing: str  # why a run has no figure


_WORDS = {
    "total_cost": _Words("cost", "cheaper", "found no design"),
    "seconds": _Words("time", "quicker", "have no recorded time"),
}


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
    unpaired: tuple[Contrast, ...]  # only on one problem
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
    unpaired: tuple[Contrast, ...] = ()
    if len(groups) < 2 or min(map(len, groups.values())) < 2:
        conclusion = "Nothing can be tested: that needs two solvers, each with two or more results."
    elif np.ptp(values := np.concatenate(list(groups.values()))) <= _SAME * values.max():
        conclusion = f"Every run had the same {_WORDS[measure].noun}: nothing tells them apart."
    else:
        samples = _levelled(groups)
        anova, tukey = _anova_and_tukey(samples)
        unpaired = () if several else _unpaired_tests(samples, tukey)
        size = len(means) if several else min(map(len, groups.values()))
        conclusion = _conclusion(measure, anova, unpaired, paired, size)
    if left_out := len(runs) - len(known):
        why = _WORDS[measure].missing
        conclusion += f" {left_out:,} of {len(runs):,} runs {why}, and the tests leave them out."
    return Statistics(measure, anova, tukey, unpaired, paired, conclusion)


def statistics_table(results: Iterable[Statistics]) -> pd.DataFrame:
    """A row for each test."""
    rows: list[dict[str, object]] = []
    for result in results:
        if result.anova is not None:
            rows.append({"measure": result.measure, "test": "anova", **result.anova._asdict()})
        tests = {"tukey": result.tukey, "mann-whitney": result.unpaired, "wilcoxon": result.paired}
        for test, contrasts in tests.items():
            rows += [{"measure": result.measure, "test": test, **asdict(c)} for c in contrasts]
    columns = ["measure", "test", "first", "second", "f", "p", "lower_by_percent", "effect_size"]
    table = pd.DataFrame(rows, columns=[*columns, "wins", "problems"])
    return table.astype({"wins": "Int64", "problems": "Int64"})


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def margin_text(contrast: Contrast) -> str:
    """How far the first solver leads, to follow the word "cheaper"."""
    percent = contrast.lower_by_percent
    if percent <= 0:  # it wins by ranks, but a few heavy losses outweigh its gains
        return "as a rule, but not on average"
    two_digits = np.format_float_positional(percent, 2, fractional=False, trim="-")
    return f"by {two_digits if percent < 1 else round(percent, 1)}% on average"


def evidence_text(contrast: Contrast) -> str:
    if contrast.problems is None:
        return f"rank test, {p_text(contrast.p)}"
    return (
        f"ahead on {contrast.wins} of {contrast.problems} problems; paired test, "
        f"{p_text(contrast.p)}, effect size {contrast.effect_size:.2f}"
    )


def spoken(name: str) -> str:
    """An entrant's name as it stands within a sentence."""
    label = SOLVER_LABELS.get(name, name)
    if name in ("ga", "exact"):
        return f"the {label.lower()}"
    proper = label[1:2].isupper() or label.startswith("Lociv")
    return label if proper else label[0].lower() + label[1:]


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def _levelled(groups: Mapping[str, Floats]) -> dict[str, Floats]:
    """The groups from the lowest mean up, in units so coarse that rounding errors are ties."""
    scale = max(group.max() for group in groups.values())
    names = sorted(groups, key=lambda name: groups[name].mean())
    return {name: np.round(groups[name] / scale / _SAME) for name in names}


def _anova_and_tukey(groups: Mapping[str, Floats]) -> tuple[Anova, tuple[Contrast, ...]]:
    names, samples = list(groups), list(groups.values())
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


def _unpaired_tests(
    samples: Mapping[str, Floats], pairs: Iterable[Contrast]
) -> tuple[Contrast, ...]:
    """Mann and Whitney's test of the same pairs, with the one that wins by ranks first."""
    tests = []
    for pair in pairs:
        one, other = samples[pair.first], samples[pair.second]
        tied = np.ptp(np.concatenate([one, other])) == 0
        p = 1.0 if tied else float(stats.mannwhitneyu(one, other).pvalue)
        if pair.effect_size >= 0:
            tests.append(replace(pair, p=p))
        else:
            lower_by = float(100 * (1 - other.mean() / one.mean()))
            tests.append(Contrast(pair.second, pair.first, lower_by, p, -pair.effect_size))
    return _holm(tests)


def _paired_tests(means: pd.DataFrame) -> tuple[Contrast, ...]:
    """Wilcoxon's signed-rank test of relative differences."""
    pairs = [means[list(pair)].dropna() for pair in itertools.combinations(means.columns, 2)]
    return _holm(_paired_test(pair) for pair in pairs if len(pair))


def _holm(contrasts: Iterable[Contrast]) -> tuple[Contrast, ...]:
    """Holm's correction, without which one of many pairs would often differ by luck alone."""
    tests = sorted(contrasts, key=lambda test: test.p)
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
    unpaired: tuple[Contrast, ...],
    paired: tuple[Contrast, ...],
    size: int,
) -> str:
    """``size`` counts the problems or, on one problem, the runs of the solver that has fewest."""
    words, contrasts = _WORDS[measure], paired or unpaired
    if not contrasts:
        return "Nothing can be tested: no problem has results from two solvers."
    clear = [contrast for contrast in contrasts if contrast.p < SIGNIFICANCE]
    if not clear and paired and size < _FEWEST_PROBLEMS:
        return (
            f"{size} problems are too few for the paired test to show anything: it needs "
            f"{_FEWEST_PROBLEMS}. Compare the seeds on one problem at a time, or add problems."
        )
    if not clear and unpaired and size < _FEWEST_RUNS:
        return f"{size} runs of a solver are too few for the test to show anything. Add seeds."
    if not clear:
        p = min(contrast.p for contrast in contrasts)
        return (
            f"Any difference in {words.noun} is within what chance gives ({p_text(p)}). That "
            f"does not rule one out: more {'problems' if paired else 'runs'} may show it."
        )
    # Each solver that is beaten is named once, after the one that beats it by most.
    beaten = {c.second: c for c in sorted(clear, key=lambda c: c.lower_by_percent)}
    sentences = [
        _claim([c for c in beaten.values() if c.first == winner], words.better)
        for winner in dict.fromkeys(contrast.first for contrast in beaten.values())
    ]
    names = sorted({name for c in contrasts for name in (c.first, c.second)}, key=spoken)
    if len(unbeaten := [spoken(name) for name in names if name not in beaten]) > 1:
        leaders = listing(unbeaten, len(unbeaten))
        sentences.append(f"First place is open: the test does not separate {leaders}.")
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
        f"than {spoken(contrast.second)} {margin_text(contrast)}"
        for contrast in sorted(wins, key=lambda contrast: contrast.lower_by_percent)
    ]
    weakest = max(wins, key=lambda contrast: contrast.p)
    evidence = ("at the weakest: " if len(wins) > 1 else "") + evidence_text(weakest)
    rivals = listing(margins, len(margins))
    return sentence(f"{spoken(weakest.first)} is {better} {rivals} ({evidence})")
