"""The paper's charts of cost and time, and one that it lacks: each problem's own difference."""

import html
from collections.abc import Mapping

import plotly.graph_objects as go

from lociv_core.studies.comparison.paper_study import CAVEAT, GA, LONGER_SA, SA, Findings
from lociv_core.studies.comparison.published import CREDIT
from lociv_core.viz.classroom.series import series_of
from lociv_core.viz.theme import styled

_TITLES = {"total_cost": "Cost per period", "seconds": "Search time (seconds)"}


def problem_figure(findings: Findings, measure: str) -> go.Figure:
    """Each solver's ``total_cost`` or ``seconds`` on the 20 problems."""
    means, figure = findings.means, go.Figure()
    for name, label, colour in series_of(means["solver"]):
        own = means[means["solver"] == name]
        figure.add_scatter(
            x=own["problem"], y=own[measure], name=label, mode="lines+markers", line_color=colour
        )
    return _by_problem(figure, _TITLES[measure])


def difference_figure(findings: Findings) -> go.Figure:
    """How much dearer SA is than the GA on each problem, which is what a paired test sees."""
    costs = findings.means.pivot_table("total_cost", "problem", "solver")
    figure = go.Figure()
    for name, label, colour in series_of(findings.means["solver"]):
        if name in (SA, LONGER_SA) and {name, GA} <= set(costs):
            excess = 100 * (costs[name] / costs[GA] - 1)
            figure.add_bar(x=costs.index, y=excess, name=label, marker_color=colour)
    return _by_problem(figure, "Dearer than the GA (%)")


def study_figures(findings: Findings) -> list[go.Figure]:
    cost, time = (problem_figure(findings, measure) for measure in _TITLES)
    return [cost, difference_figure(findings), time]


def charts_page(sources: Mapping[str, Findings]) -> bytes:
    """A web page, which needs no network, with a column of charts for each source."""
    columns: list[str] = []
    for source, findings in sources.items():
        charts = [
            figure.update_layout(template="plotly_white").to_html(
                full_html=False, include_plotlyjs=not columns and place == 0
            )
            for place, figure in enumerate(study_figures(findings))
        ]
        words = html.escape(" ".join(findings.sentences))
        columns.append(f"<div><h2>{html.escape(source)}</h2>{''.join(charts)}<p>{words}</p></div>")
    return (
        '<!doctype html><meta charset="utf-8"><title>The paper\'s study</title>'
        f'<body style="font-family:sans-serif"><h1>The paper\'s study</h1><p>{CREDIT} {CAVEAT}</p>'
        '<div style="display:grid;grid-template-columns:48% 48%;gap:4%">'
        f"{''.join(columns)}</div></body>"
    ).encode()


def _by_problem(figure: go.Figure, title: str) -> go.Figure:
    styled(figure, height=280, showlegend=True, hovermode="x unified")
    figure.update_xaxes(title="Problem", range=[0.4, 20.6], dtick=1, tickangle=0)
    return figure.update_yaxes(title=title, rangemode="tozero", hoverformat=",.2~f")
