"""Maps and cost charts of designs that go beyond the paper's model."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

from lociv_core.model.design import Design
from lociv_core.model.errors import InputError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import network_of
from lociv_core.studies.what_if.difference import compare_designs
from lociv_core.studies.what_if.today import evaluate_today
from lociv_core.viz.costs import costs_by_warehouse, product_costs, warehouse_cost_figure
from lociv_core.viz.maps.changes import change_map
from lociv_core.viz.maps.network import network_map
from lociv_core.viz.plots import plot, plot_map
from lociv_core.viz.report import report_bytes
from tests.tiny_wide import wide_scenario
from tests.viz.small_company import company, redesigned


def layers_of(drawing):
    deck = json.loads(drawing.deck().to_json(), parse_constant=pytest.fail)
    return {layer["id"]: layer["data"] for layer in deck["layers"]}


def tips(marks):
    return {mark["site"][1:]: mark["tip"] for mark in marks}


def test_lanes_are_as_wide_as_their_flow_and_each_kind_of_source_shows():
    drawing = network_map(redesigned())
    layers = layers_of(drawing)
    to_b, big_to_c, new_to_c = (lane["width"] for lane in layers["outbound"])
    assert new_to_c < to_b < big_to_c  # volumes of 15, 20 and 35
    assert layers["direct"][0]["a"] == layers["plant"][0]["at"] and len(layers["direct"]) > 1
    assert list(tips(layers["retailer-unserved"])) == ["D"]
    assert {"Direct", "Unserved"} <= {entry.meaning for entry in drawing.legend}
    assert tips(layers["retailer"])["C"].splitlines()[1:] == [
        "Retailer: 50 units of volume per month",
        "Served from Big, 5 map units away (70%)",
        "Served from New, 15 map units away (30%)",
    ]
    assert "(small)" in tips(layers["warehouse"])["Big"]
    assert "80 units of volume per month (40% of capacity)" in tips(layers["plant"])["P"]


def test_one_product_shows_only_its_own_flows():
    layers = layers_of(network_map(redesigned(), product=1))
    assert [len(layers[leg]) for leg in ("inbound", "outbound", "direct")] == [1, 1, 0]
    assert list(tips(layers["retailer"])) == ["C"]
    assert "Stocks no <b>Urns" in tips(layers["warehouse-unused"])["New"]
    assert (
        len(ElementTree.fromstring(plot_map(redesigned(), product="U")).findall("{*}circle")) == 1
    )
    with pytest.raises(InputError, match="Use T or U"):
        plot_map(redesigned(), product="V")


def test_a_product_bears_its_own_transport_and_fixed_costs_by_volume():
    result = redesigned()
    bars = plot(result, product="U").data[0]
    costs = dict(zip(bars.y, bars.x, strict=True))
    assert (costs["Outbound transport"], costs["Warehouse fixed"]) == pytest.approx(
        (150, 200 * 20 / 35)
    )
    figure = warehouse_cost_figure(result, 1)
    assert figure.layout.yaxis.ticktext == ("Big",)
    assert sum(sum(bars.x) for bars in figure.data) == pytest.approx(150 + 200 * 20 / 35)


def test_the_map_of_changes_shows_sizes_splits_and_demand_that_is_dropped():
    difference = compare_designs(evaluate_today(company()), redesigned())
    layers = layers_of(change_map(difference, (800, 400)))
    assert "large → small" in tips(layers["warehouse-resizes"])["Big"]
    assert tips(layers["retailer"])["C"].endswith("Big → Big (70%) and New (30%)")
    assert list(tips(layers["retailer-unserved"])) == ["D"]
    assert (len(layers["outbound"]), len(layers["inbound"]), bool(layers["direct"])) == (2, 1, True)


def test_a_design_with_no_warehouse_can_be_drawn_and_reported():
    result = evaluate(
        company(), Design({}, {}, deliveries=[(i, None, None, None, 1) for i in "ABCD"])
    )
    assert len(layers_of(network_map(result))["retailer-unserved"]) == 4
    assert b"100.0% of demand is not served" in report_bytes(result)


@pytest.mark.parametrize("seed", range(12))
def test_the_products_of_any_design_add_up_to_the_whole(seed):
    scenario, rng = wide_scenario(seed), np.random.default_rng(seed)
    network = network_of(scenario)
    warehouses, plants = network.warehouses, network.plants
    sizes = [
        {site: name for site, name in zip(sites.ids, sites.sizes.names[:, 0], strict=True) if name}
        for sites in (warehouses, plants)
    ]
    design = Design(
        {
            site: warehouses.ids[row % len(warehouses)]
            for row, site in enumerate(network.retailers.ids)
        },
        {site: rng.choice(plants.ids) for site in warehouses.ids},
        warehouse_sizes=sizes[0],
        plant_sizes=sizes[1],
    )
    result = evaluate(scenario, design)
    assert product_costs(result).sum().to_dict() == pytest.approx(result.costs)
    parts = [costs_by_warehouse(result, product) for product in range(len(network.products))]
    busy = result.open_warehouses["demand_mean"].to_numpy() > 0
    whole = sum(sum(part.values()) for part in parts)
    assert whole[busy] == pytest.approx(result.open_warehouses["total_cost"][busy].to_numpy())
    assert b">nan" not in report_bytes(result)
