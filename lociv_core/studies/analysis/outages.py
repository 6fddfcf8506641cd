"""Losing each open warehouse or plant in turn."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats, Ints, ratio, sums
from lociv_core.model.costs import price
from lociv_core.model.errors import require
from lociv_core.model.flows import Flows
from lociv_core.model.result import Result, flows_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.sites import Facilities
from lociv_core.studies.draft import Draft

_COLUMNS = (
    "kind", "site", "name", "extra_cost", "unserved_demand", "unserved_retailers",
    "affected_demand",
)  # fmt: skip


class Recovery(NamedTuple):
    """The network after a loss. Both designs leave out the demand that can no longer be served."""

    before: Flows
    after: Flows
    affected: Floats  # the share of each pair's demand that went through the lost site
    unserved: Floats  # the share of it that was served, and no longer is


def outages(result: Result, *, progress: Callable[[float], object] | None = None) -> pd.DataFrame:
    """A row for each open warehouse and plant, with what its loss would do, worst first.

    A lost site's load moves to the other open sites, within the capacities of warehouses and
    plants, their products, the lanes and ``max_distance``. Where a plant is lost, only its own
    products move, so a retailer may have two sources. No site opens or grows, and fixed costs are
    still paid. Pins, a service floor and a carbon cap are set aside.

    Returns:
        ``kind``, ``site``, ``name``, ``extra_cost``, ``unserved_demand``, ``unserved_retailers``
        and ``affected_demand``, per period. ``extra_cost`` is that of the demand that moves:
        what newly goes unserved is counted in units, and is taken neither as a cost nor as a
        saving. A scenario with an ``unserved_cost`` has a column of that name, which prices it.
    """
    require(result, Result)
    network, flows = network_of(result.scenario), flows_in(result)
    groups: list[tuple[Facilities, Ints, int]] = [(network.warehouses, flows.warehouse_size, 0)]
    if not network.has_free_source:
        groups.append((network.plants, flows.plant_size, len(network.warehouses)))
    count, pairs = sum(int((sizes >= 0).sum()) for _, sizes, _ in groups), network.pairs
    rows = []
    for sites, sizes, first in groups:
        draft = emergency_draft(result, by_product=sites is network.plants)
        for site in np.flatnonzero(sizes >= 0).tolist():
            before, after, affected, unserved = recover(draft, first + site)
            rows.append(
                (
                    sites.noun,
                    sites.ids[site],
                    sites.names[site],
                    price(network, after).total - price(network, before).total,
                    unserved @ pairs.mean,
                    len(np.unique(pairs.retailer[unserved > 0])),
                    affected @ pairs.mean,
                )
            )
            if progress is not None:
                progress(len(rows) / count)
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    if (unit_cost := network.settings.unserved_cost) is not None:
        table["unserved_cost"] = unit_cost * table["unserved_demand"]
    return table.sort_values(["unserved_demand", "extra_cost"], ascending=False, ignore_index=True)


def emergency_draft(result: Result, *, by_product: bool) -> Draft:
    """The design under the rules of an outage. A site that is overfull already may stay so."""
    draft = Draft(network_of(_in_emergency(result.scenario, by_product)), flows_in(result))
    loads = draft.loads()
    draft.capacity = np.maximum(draft.capacity, loads[:, :1])
    draft.product_capacity = np.maximum(draft.product_capacity, loads[:, 1:])
    draft.fallback_plants = draft.size[draft.count :] >= 0
    return draft


def recover(intact: Draft, site: int) -> Recovery:
    """From the loss of a site, which is numbered as a source."""
    network, draft, (client, source, share) = intact.network, intact.copy(), intact.rows
    flows = intact.flows()
    pair, pair_source, pair_share = flows.deliveries
    through = 1.0 * (pair_source == site)
    draft.size[site] = -1
    draft.release(source == site)
    if (plant := site - draft.count) >= 0:
        stored = pair_source < draft.count
        through[stored] = draft.supply[
            pair_source[stored], network.pairs.product[pair[stored]], plant
        ]
        draft.supply[:, :, plant] = 0.0
        draft.fallback_plants = draft.size[draft.count :] >= 0
    draft.mend()

    unserved = np.zeros(len(draft.moved))
    clients, lacking = draft.loose()
    unserved[clients] = lacking
    span = network.nobody + 1
    kept = pd.Series(draft.rows.share, draft.rows.item * span + draft.rows.site)
    gone = np.maximum(share - kept.reindex(client * span + source, fill_value=0.0).to_numpy(), 0)
    lessened = intact.copy()
    lessened.release(gone * ratio(unserved, sums(client, gone, len(unserved)))[client])
    # The sites stay open on paper, and one that is left idle keeps its lane: both are still paid.
    draft.size = intact.size
    idle = ~draft.stocked().any(axis=1)
    draft.supply[idle] = intact.supply[idle]
    affected = sums(pair, through * pair_share, len(network.pairs))
    return Recovery(lessened.flows(), draft.flows(), affected, unserved[network.clients.of_pair])


def _in_emergency(scenario: Scenario, by_product: bool) -> Scenario:
    """Without pins, and with demand served wherever it can be, whatever that costs."""
    network, settings = network_of(scenario), scenario.settings
    changed = settings.replace(unserved_cost=None)
    if by_product and network.products.listed and settings.retailer_sourcing == "single":
        changed = changed.replace(retailer_sourcing="per_product")
    if changed == settings and (network.pinned < 0).all():
        return scenario
    retailers = scenario.retailers.drop(columns="pinned_warehouse", errors="ignore")
    return scenario.replace(retailers=retailers, settings=changed)
