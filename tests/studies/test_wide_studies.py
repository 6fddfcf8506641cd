"""Every study, on tiny scenarios that mix all that the model can express."""

import os
from functools import cache

import numpy as np
import pytest

from lociv_core.model.constraints import breaches
from lociv_core.model.design import Design
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.flows import loads
from lociv_core.model.result import flows_in
from lociv_core.model.scenario import network_of
from lociv_core.studies.analysis.outages import emergency_draft, outages, recover
from lociv_core.studies.reach import demand_within, share_within
from lociv_core.studies.what_if.changes import scale, set_status
from lociv_core.studies.what_if.difference import compare_designs
from lociv_core.studies.what_if.repair import reprice
from lociv_core.studies.what_if.today import evaluate_today, today_assumptions
from tests.tiny_wide import wide_optimum, wide_scenario

SEEDS = range(int(os.environ.get("LOCIV_SEEDS", "18")))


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
        assert not difference.inputs.empty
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
        near = type(result)(scenario=scenario, design=result.design)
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
