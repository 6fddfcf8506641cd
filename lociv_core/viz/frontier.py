"""Cost against service or CO2, as a curve of designs."""

import plotly.graph_objects as go

from lociv_core.model.result import Result
from lociv_core.studies.analysis.frontier import Frontier, measure
from lociv_core.viz import theme
from lociv_core.viz.format import cost_label, distance_unit, money, number, percent
from lociv_core.viz.text import plain_label


def measure_text(result: Result, against: str) -> str:
    """Such as "96.2% within 250 km" or "12,400 kg of CO2"."""
    value, scenario = measure(result, against), result.scenario
    if against == "co2":
        return f"{number(value)} kg of CO2"
    near = f"{number(scenario.settings.service_distance)} {distance_unit(scenario)}"
    return f"{percent(value)} within {near}"


def frontier_figure(
    frontier: Frontier, *, chosen: int | None = None, height: int = 340
) -> go.Figure:
    """The first trace has a point for each design. Today's network is marked apart from them."""
    scenario, against, results = frontier.scenario, frontier.against, frontier.results

    def points(shown: tuple[Result, ...], **style: object) -> go.Scatter:
        currency = scenario.settings.currency
        return go.Scatter(
            x=[measure(result, against) for result in shown],
            y=[result.total_cost for result in shown],
            hovertext=[
                plain_label(
                    f"{measure_text(result, against)}: {money(result.total_cost, currency)}"
                )
                for result in shown
            ],
            hoverinfo="text",
            cliponaxis=False,
            unselected={"marker": {"opacity": 1}},
            **style,
        )

    sizes = [18 if place == chosen else 10 for place in range(len(results))]
    marker = {"size": sizes, "color": theme.ACCENT, "opacity": 1}
    figure = go.Figure(
        points(results, mode="lines+markers", marker=marker, line_color=theme.ACCENT)
    )
    if (today := frontier.today) is not None:
        words = "Today (breaks constraints)" if today.breaches else "Today"
        diamond = {"size": 13, "symbol": "diamond", "color": theme.ORANGE}
        style = {"mode": "markers+text", "text": [words], "textposition": "top center"}
        figure.add_trace(points((today,), marker=diamond, **style))
    theme.styled(figure, height=height, showlegend=False, hovermode="closest", margin={"t": 24})
    if against == "co2":
        figure.update_xaxes(title=f"CO2, kg per {scenario.settings.period}", tickformat=",~r")
    else:
        near = f"{number(scenario.settings.service_distance)} {distance_unit(scenario)}"
        figure.update_xaxes(title=f"Demand delivered from within {near}", tickformat=".1~%")
    figure.update_xaxes(fixedrange=True)
    title = plain_label(cost_label(scenario))
    return figure.update_yaxes(title=title, tickformat=",~r", fixedrange=True)
