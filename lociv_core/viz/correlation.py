"""The correlations between retailers' demand, as a heat map."""

import numpy as np
import plotly.graph_objects as go

from lociv_core.model.arrays import Ints
from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.viz.text import plain_label, shortened
from lociv_core.viz.theme import BLUE, GREY, VERMILION, styled, translucent

MOST_RETAILERS = 150
_MOST_NAMED = 20
_MOST_NUMBERED = 14
# No correlation lets the page show through, so that it looks empty in either theme.
_SCALE = (
    (0.0, translucent(VERMILION, 1)),
    (0.5, translucent(GREY, 0.1)),
    (1.0, translucent(BLUE, 1)),
)


def correlation_figure(scenario: Scenario, *, product: int = 0, height: int = 520) -> go.Figure:
    """Among a product's largest buyers, ordered from west to east where that is known."""
    network = network_of(scenario)
    places, shown = _shown(network, product)
    # The id is part of each name, since the axes would merge two retailers of one name.
    names = [plain_label(network.retailers.label(site)) for site in shown]
    cells = go.Heatmap(
        z=network.pairs.covariances[product].correlations(places, places).astype(np.float32),
        x=names,
        y=names,
        zmin=-1,
        zmax=1,
        colorscale=_SCALE,
        colorbar={"title": "Correlation", "thickness": 12},
        texttemplate="%{z:.2f}" if len(shown) <= _MOST_NUMBERED else None,
        hovertemplate="%{y}<br>%{x}<br>Correlation: %{z:.2f}<extra></extra>",
    )
    step = max(1, -(-len(shown) // _MOST_NAMED))
    axis = {
        "type": "category",
        "showgrid": False,
        "tickvals": names[::step],
        "ticktext": [plain_label(shortened(n, 18)) for n in network.retailers.names[shown[::step]]],
    }
    figure = styled(go.Figure(cells), height=height, margin_t=8).update_xaxes(**axis)
    return figure.update_yaxes(**axis, autorange="reversed")


def _shown(network: Network, product: int) -> tuple[Ints, Ints]:
    """Their places in the product's covariance, and their numbers among the retailers."""
    pairs = network.pairs.of_product[product]
    buyers, mean = network.pairs.retailer[pairs], network.pairs.mean[pairs]
    largest = np.sort(np.argsort(-mean, kind="stable")[:MOST_RETAILERS])
    places = largest[np.argsort(network.retailers.positions[buyers[largest], 0], kind="stable")]
    return places, buyers[places]
