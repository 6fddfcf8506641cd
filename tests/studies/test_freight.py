"""Rate cards from a truck's cost, and fitted to shipments."""

import numpy as np
import pandas as pd
import pytest

from lociv_core import InputError, generate_scenario
from lociv_core.io.reading.sheets.opening import read_grids
from lociv_core.io.reading.sheets.sheet import sheet_of
from lociv_core.io.shipments import likely_columns, shipments_in
from lociv_core.model.lanes import RateCard
from lociv_core.model.scenario import network_of
from lociv_core.studies.freight import fit_freight_rates, with_truck_rate

SCENARIO = generate_scenario(retailers=12, warehouses=3, plants=2)
TARIFFS = {
    "truck": lambda d, w: 150 + 1.4 * d,
    "pallets": lambda d, w: np.maximum(90, (18 + 0.15 * d) * w),
    "either": lambda d, w: np.minimum(np.maximum(90, (18 + 0.2 * d) * w), 150 + 1.4 * d),
}


def shipments(tariff, seed, count=300, noise=0.0):
    rng = np.random.default_rng(seed)
    distance, weight = rng.uniform(20, 900, count), np.exp(rng.uniform(-1.5, 3, count))
    cost = TARIFFS[tariff](distance, weight) * rng.lognormal(0, noise, count)
    return pd.DataFrame({"cost": cost, "weight": weight, "distance": distance})


def test_a_truck_prices_each_lane_and_replaces_only_a_truck():
    rail = pd.DataFrame({"leg": ["inbound"], "mode": "Rail", "per_weight": 1e6})
    first = SCENARIO.with_settings(assumed="outbound_rate lead_time").replace(freight_rates=rail)
    first = with_truck_rate(first, ["inbound", "outbound"], 9, 9)
    scenario = with_truck_rate(first, ["outbound"], 2, 300, per_trip=50)
    assert scenario.freight_rates["mode"].tolist() == ["Rail", "Truck"]
    assert scenario.settings.assumed == "lead_time"
    network = network_of(scenario)
    lanes = network.outbound(np.arange(12), np.zeros(12, int))
    trips = np.ceil(network.demand / 300)
    assert lanes.unit_cost * network.demand == pytest.approx(trips * (50 + 2 * lanes.distance))


@pytest.mark.parametrize("tariff", TARIFFS)
def test_a_noisy_tariff_with_typing_errors_is_found_and_prices_fresh_lanes(tariff):
    paid = shipments(tariff, 1, noise=0.1)
    paid.loc[[3, 4], "cost"] *= [100, 0.01]
    fit, fresh = fit_freight_rates(SCENARIO, paid), shipments(tariff, 2)
    fresh = fresh[fresh["weight"] <= paid["weight"].max()]
    card = RateCard(fit.scenario.freight_rates, "outbound", 0)
    unit_cost, _, _ = card.cheapest(fresh["distance"].to_numpy(), fresh["weight"].to_numpy(), 0)
    assert (unit_cost * fresh["weight"]).tolist() == pytest.approx(fresh["cost"].tolist(), rel=0.08)
    assert len(fit.rates) == 1 + (tariff == "either")
    # The median of |N(0, 0.1)| is 0.067.
    assert fit.accuracy["new_lane_error"].item() == pytest.approx(0.067, abs=0.015)
    own, _, _ = card.cheapest(paid["distance"].to_numpy(), paid["weight"].to_numpy(), 0)
    assert (own * paid["weight"]).tolist() == pytest.approx(fit.shipments["fitted"].tolist())


def test_a_lanes_own_price_does_not_flatter_its_prediction():
    distance = np.repeat([100.0, 200, 300, 400], 5)
    paid = pd.DataFrame({"cost": np.where(distance == 400, 4000, distance), "weight": 9})
    fit = fit_freight_rates(SCENARIO, paid.assign(distance=distance))
    assert fit.shipments["predicted"].iloc[-1] == pytest.approx(400, rel=0.01)


def test_sites_give_the_leg_and_the_distance_and_what_is_left_out_is_said():
    network = network_of(SCENARIO)
    distance = network.outbound(np.arange(12), np.ones(12, int)).distance
    paid = pd.DataFrame({"origin": "W2", "destination": network.retailers.names, "weight": 5})
    others = [["P1", "W1", 5, 70], ["W2", "Atlantis", 5, 70], ["W2", "R1", 5, -70]]
    paid = paid.assign(cost=40 + 2 * distance)
    paid = pd.concat([paid, pd.DataFrame(others, columns=paid.columns)], ignore_index=True)
    fit = fit_freight_rates(SCENARIO, paid)
    row = fit.rates.iloc[0]
    assert (len(fit.rates), row["leg"], row["max_weight"]) == (1, "outbound", 5)
    assert row[["per_shipment", "per_distance"]].tolist() == pytest.approx([40, 2], rel=0.01)
    for note, words in zip(fit.notes, ["row 14", "row 13", "1 inbound shipment"], strict=True):
        assert words in note


def test_a_mode_reaches_as_far_as_it_went_and_a_cheaper_mode_is_remarked_on():
    vans = shipments("pallets", 1, 25).assign(mode="Van").query("distance < 500")
    fit = fit_freight_rates(
        SCENARIO, pd.concat([shipments("truck", 2, 25).assign(mode="Truck"), vans])
    )
    assert fit.rates["max_distance"].fillna(0).tolist() == [0, vans["distance"].max()]
    assert "cheapest mode" in fit.notes[0]


def test_unusable_shipments_are_refused():
    paid = shipments("truck", 1, 9)
    for table, words in [
        (paid.drop(columns="distance"), "column distance: This column is missing"),
        (paid.assign(cost="free"), 'row 0, column cost, value "free"'),
        (paid.assign(leg="sideways"), "no such leg"),
        (paid.assign(distance=50), "needs 8 shipments, over 4 distances"),
    ]:
        with pytest.raises(InputError, match=words):
            fit_freight_rates(SCENARIO, table)


def test_a_planners_file_of_shipments_is_read():
    text = "From;Ship to;Cost per km;Weight (kg);Freight paid\nW1;007;1,2;850,5;€ 1.204,50\n"
    sheet = sheet_of(read_grids({"paid.csv": text.encode()})[0])
    assert shipments_in(sheet, likely_columns(sheet)).to_dict("index") == {
        2: {"origin": "W1", "destination": "007", "weight": 850.5, "cost": 1204.5}
    }
