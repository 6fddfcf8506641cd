"""How well fitted freight rates match what was paid."""

from itertools import cycle

import plotly.graph_objects as go

from lociv_core.studies.freight import FreightFit
from lociv_core.viz.text import plain_label
from lociv_core.viz.theme import GREY, TERRITORY_COLOURS, styled

_MOST_POINTS = 2000


def freight_fit_figure(fit: FreightFit, *, height: int = 340) -> go.Figure:
    """Each shipment as paid, against its price by rates that were fitted without its lane."""
    shown = fit.shipments.sample(min(len(fit.shipments), _MOST_POINTS), random_state=0)
    ends = shown["predicted"].agg(["min", "max"]).tolist()
    line = {"color": GREY, "width": 1, "dash": "dash"}
    figure = go.Figure(go.Scatter(x=ends, y=ends, mode="lines", line=line, name="A perfect fit"))
    for (_, rows), colour in zip(shown.groupby(["leg", "mode"]), cycle(TERRITORY_COLOURS)):
        leg, mode = rows[["leg", "mode"]].iloc[0]
        figure.add_scatter(
            x=rows["predicted"],
            y=rows["cost"],
            customdata=rows.index,
            name=plain_label(f"{leg.capitalize()} {mode}".strip()),
            mode="markers",
            marker={"color": colour, "size": 5, "opacity": 0.6},
            hovertemplate="Row %{customdata}<br>Paid %{y:,.2f}<br>Priced %{x:,.2f}<extra></extra>",
        )
    currency = fit.scenario.settings.currency
    unit = plain_label(f" ({currency})") if currency else ""
    axes = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    figure = styled(figure, height=height).update_yaxes(title=f"Paid{unit}", **axes)
    return figure.update_xaxes(title=f"Priced as a new lane{unit}", **axes)
