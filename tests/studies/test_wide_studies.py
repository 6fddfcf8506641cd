"""Every study, on tiny scenarios that mix all that the model can express."""

from functools import cache

import numpy as np
import pytest

from lociv_core.model.constraints import breaches
from lociv_core.model.design import Design
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.flows import loads
from lociv_core.model.result import evaluate, flows_in, pricing_in
from lociv_core.model.scenario import network_of
from lociv_core.studies.analysis.outages import emergency_draft, outages, recover
from lociv_core.studies.analysis.variants import variant
from lociv_core.studies.analysis.worth import pooling
from lociv_core.studies.reach import demand_within, share_within
from lociv_core.studies.simulation.simulate import simulate
from lociv_core.studies.what_if.changes import add_site, facilities, scale, set_capacity, set_status
from lociv_core.studies.what_if.difference import compare_designs, compare_several
from lociv_core.studies.what_if.in_force import changes_in_force
from lociv_core.studies.what_if.repair import reprice
from lociv_core.studies.what_if.today import evaluate_today, today_assumptions
from lociv_core.viz.findings import consequences, finding
from tests.tiny_wide import wide_optimum, wide_scenario

SEEDS = range(15)


@cache
def designs():
    """Sound designs, built from nothing by the repair. Every third may split its retailers."""
    found = []
    for seed in SEEDS:
        scenario = wide_scenario(seed, **({} if seed % 3 else {"retailer_sourcing": "split"}))
        try:
            found.append(reprice(scenario, Design({}, {})))
        except InfeasibleError:
            assert seed % 3 == 0 or wide_optimum(scenario) is None
    sound = [result for result in found if not result.breaches]
    assert len(sound) >= 0.7 * len(found) > 0.5 * len(SEEDS)
    return sound


def test_a_repair_leaves_a_sound_design_as_cheap():
    for result in designs():
        again = reprice(result.scenario, result)
        assert not again.breaches
        assert again.total_cost <= result.total_cost * (1 + 1e-9)


def test_a_difference_adds_up_and_names_what_moves():
    moved = 0
    for before in designs():
        changed = scale(before.scenario, demand=1.2).with_settings(unserved_cost=500)
        for site in list(before.design.plant_of)[:1]:
            changed = set_status(changed, "warehouse", site, "closed")
        try:
            after = reprice(changed, before)
        except InfeasibleError:
            continue
        difference = compare_designs(before, after)
        assert difference.costs["change"].sum() == pytest.approx(difference.cost_change)
        assert difference.costs["after"].to_dict() == after.costs
        assert changes_in_force(before.scenario, changed)[0] == "Demand is 20% higher."
        assert finding(difference) and "Cost" in consequences(difference)
        several = compare_several({"a": before, "b": after})
        assert several["b"].filter(like="cost_").tolist() == list(after.costs.values())
        assert several.loc["change", "b"] == pytest.approx(difference.cost_change)
        rows = before.assignments
        displaced = rows["retailer"][rows["warehouse"].isin(list(before.design.plant_of)[:1])]
        assert set(displaced) <= set(difference.moved_retailers["retailer"])
        moved += len(displaced)
        same = compare_designs(before, before)
        assert same.moved_retailers.empty and same.resupplied_warehouses.empty
    assert moved > 10


def test_reach_is_the_evaluators_service_share():
    for result in designs():
        scenario = result.scenario.with_settings(service_distance=45, service_share=None)
        near = evaluate(scenario, result)
        assert (share_within(result, 45) or 0) == pytest.approx(near.service_share)
        assert (demand_within(result)["share"] <= 1 + 1e-12).all()


def test_today_keeps_what_is_stated_and_fills_the_rest():
    for result in designs():
        scenario, stated = result.scenario, dict(list(result.design.warehouse_of.items())[:2])
        if not stated:
            continue
        current = scenario.retailers["id"].map(stated)
        today = evaluate_today(
            scenario.replace(retailers=scenario.retailers.assign(current_warehouse=current))
        )
        assert stated.items() <= today.design.warehouse_of.items()
        assert list(today.costs) == list(result.costs)
        assert today_assumptions(today) or len(stated) == len(scenario.retailers)


def test_recoveries_keep_every_capacity_and_avoid_the_lost_site():
    set_aside = "pinned", "unserved", "service_share", "max_co2"
    moved = 0
    for result in designs():
        flows, count = flows_in(result), len(result.scenario.warehouses)
        for site in np.flatnonzero(np.r_[flows.warehouse_size, flows.plant_size] >= 0):
            draft = emergency_draft(result, by_product=site >= count)
            before, after, affected, unserved = recover(draft, site)
            network = draft.network
            broken = breaches(network, after)
            assert [b for b in broken if not any(word in b for word in set_aside)] == []
            earlier, later = loads(network, before), loads(network, after)
            assert np.vstack([later.shipped, later.made])[site].sum() == 0
            np.testing.assert_allclose(later.made.sum(0), earlier.made.sum(0), atol=1e-6)
            moved += (affected - unserved) @ network.pairs.mean > 1
        table = outages(result)
        assert len(table) == len(result.open_warehouses) + len(result.open_plants)
        assert (
            table["affected_demand"] <= network_of(result.scenario).pairs.mean.sum() + 1e-6
        ).all()
    assert moved > 10


def test_scaling_a_cost_scales_its_terms_wherever_they_are_given():
    terms = {
        "transport": ["outbound_transport", "inbound_transport"],
        "fixed": ["plant_fixed", "warehouse_fixed"],
        "production": ["production"],
        "handling": ["handling"],
    }
    for result in designs():
        # A carbon price would let dearer freight change a lane's mode.
        scenario = result.scenario.with_settings(carbon_price=0)
        before, factors = evaluate(scenario, result), dict(zip(terms, (2, 3, 5, 7), strict=True))
        after = evaluate(scale(scenario, **factors, holding=11), result)
        for name, factor in factors.items():
            for term in before.costs.keys() & terms[name]:
                assert after.costs[term] == pytest.approx(factor * before.costs[term])
        holding = pricing_in(after).rates.holding
        np.testing.assert_allclose(holding, 11 * pricing_in(before).rates.holding)


def test_a_new_site_like_another_has_its_sizes_and_products():
    for result in designs()[::2]:
        for kind, like in (("warehouse", "W0"), ("plant", "P0")):
            added = add_site(result.scenario, kind, "N", like=like, x=50, y=50)
            sites = facilities(added, kind)
            for figures in (*sites.sizes, sites.carries, sites.product_capacity):
                np.testing.assert_array_equal(figures[-1], figures[0])
            assert changes_in_force(result.scenario, added) == [
                f"A {kind}, N, is added as a candidate."
            ]
            if added.products is not None:
                only = add_site(result.scenario, kind, "N", like=like, x=5, y=5, products=["B"])
                carries = facilities(only, kind).carries
                assert np.flatnonzero(carries[-1]).tolist() == [1]
                assert (carries[:-1] == sites.carries[:-1]).all()


def test_a_plant_that_stops_a_product_makes_none_of_it():
    stopped = 0
    for result in designs():
        if result.scenario.products is None:
            continue
        scenario = result.scenario.with_settings(unserved_cost=1e4)
        made = pricing_in(result).transport.loads.made
        plant, product = np.unravel_index(made.argmax(), made.shape)
        changed = set_capacity(scenario, "plant", f"P{plant}", 0, product="ABC"[product])
        sentence = f"Plant P{plant} no longer makes {'ABC'[product]}."
        assert changes_in_force(scenario, changed) == [sentence]
        try:
            after = reprice(changed, result)
        except InfeasibleError:
            continue
        assert after.breaches or pricing_in(after).transport.loads.made[plant, product] == 0
        stopped += not after.breaches
    assert stopped >= 3


def test_simulation_keeps_every_term_and_agrees_on_all_but_stock():
    for result in designs()[::2]:
        simulation = simulate(result, runs=4, cycles=60)
        table = simulation.table.set_index("measure")
        assert table["model"].iloc[:-2].to_dict() == result.costs
        assert table["simulated"].iloc[:-2].sum() == pytest.approx(table["simulated"].iloc[-2])
        linear = table.drop(["safety_stock", "shortage", "ordering", "total_cost", "fill_rate"])
        np.testing.assert_allclose(linear["simulated"], linear["model"], rtol=0.15)


def test_pooling_counts_the_stock_that_is_held_and_never_loses():
    for result in designs():
        stock = pooling(result)
        np.testing.assert_allclose(stock["pooled"], result.open_warehouses["safety_stock"])
        independent = evaluate(variant(result.scenario, {"correlation": 0}), result)
        np.testing.assert_allclose(stock["if_independent"], pooling(independent)["pooled"])
        assert (stock["if_independent"] <= stock["separate"] * (1 + 1e-9)).all()
