"""Today's network, from the ``current_warehouse`` and ``current_plant`` columns."""

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.design import design_of
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.flows import Deliveries, Flows, Layout, Supplies, make_flows
from lociv_core.model.network import Network
from lociv_core.model.result import Result, evaluate, flows_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import listing
from lociv_core.studies.draft import Draft


def has_today(scenario: Scenario) -> bool:
    """Whether the scenario says where any retailer is served from today."""
    return bool((_stated(scenario).warehouse_of >= 0).any())


def evaluate_today(scenario: Scenario) -> Result:
    """Price today's network as it is. Any constraint that it breaks is named in ``breaches``.

    A warehouse is open today if it serves a retailer or has a ``current_plant``. What the two
    columns leave unsaid is filled in:

    - A retailer with no ``current_warehouse`` takes the cheapest of today's. So does a product that
      its own warehouse does not stock, where a retailer may have several sources.
    - A warehouse with no ``current_plant``, or with one that cannot send it some product, takes
      the cheapest plant that can and has room; one of today's if possible.
    - A site with several sizes has the cheapest that holds its load.

    Raises:
        InputError: Where no retailer has a ``current_warehouse``.
    """
    if not has_today(scenario):
        message, remedy = "Today's network is not given.", "Name each retailer's warehouse."
        raise InputError(Problem(message, remedy, file="retailers", column="current_warehouse"))
    network, stated = network_of(scenario), _stated(scenario)
    flows = _given_flows(network, stated)
    if not _lacks_plants(network, flows) and "sizes" not in network.features:
        return evaluate(scenario, design_of(network, flows))
    draft = Draft(network, flows)
    for allowed in (_lanes_in(network), True):  # a closed site still runs today
        draft.can_supply = draft.can_supply | (allowed & ~draft.can_supply.any(2, keepdims=True))
    if network.plants.today.any():
        draft.feed(relieve=False)
    _choose_plants(draft)
    draft.fit_sizes(draft.size >= 0)
    return evaluate(scenario, design_of(network, draft.flows()))


def today_assumptions(today: Result) -> list[str]:
    """A sentence for each thing that ``evaluate_today`` had to assume."""
    network, stated, flows = network_of(today.scenario), _stated(today.scenario), flows_in(today)
    plants, (pair, source, _), supplies = network.plants, flows.deliveries, flows.supplies
    own_warehouse = stated.warehouse_of[network.pairs.retailer[pair]]
    own_plant, stored = stated.plant_of[supplies.warehouse], source < len(network.warehouses)

    def retailers(rows: Flags) -> int:
        return len(np.unique(network.pairs.retailer[pair[rows]]))

    def warehouses(rows: Flags) -> int:
        return len(np.unique(supplies.warehouse[rows]))

    named = np.isin(np.arange(len(plants)), supplies.plant)
    counts = {
        "Retailers with no current_warehouse, given the cheapest of today's": retailers(
            (own_warehouse < 0) & stored
        ),
        "Retailers that none of today's warehouses reaches, served from a plant or not at all": (
            retailers(~stored)
        ),
        "Retailers that take a product from another warehouse, as theirs does not stock it": (
            retailers((own_warehouse >= 0) & (own_warehouse != source) & stored)
        ),
        "Warehouses with no current_plant, given their cheapest plant": warehouses(
            (own_plant < 0) & (len(plants) > 1)
        ),
        "Warehouses that take a product from another plant, as theirs cannot send it": warehouses(
            (own_plant >= 0) & (own_plant != supplies.plant)
        ),
        "Plants that feed no warehouse today, but are charged because they are forced open": int(
            (plants.forced & ~named).sum()
        ),
    }
    sentences = [f"{words}: {count:,}." for words, count in counts.items() if count]
    sized = [
        f"{sites.names[site]} ({sites.sizes.names[site, sizes[site]]})"
        for sites, sizes in ((network.warehouses, flows.warehouse_size), (plants, flows.plant_size))
        for site in np.flatnonzero((sizes >= 0) & (sites.sizes.exists.sum(axis=1) > 1))
    ]
    if sized:
        words = "Sites given the cheapest size that holds today's load, or else their largest"
        sentences.append(f"{words}: {listing(sized, len(sized))}.")
    return sentences


def _stated(scenario: Scenario) -> Layout:
    network = network_of(scenario)
    return Layout(
        network.warehouses.numbers_in(scenario.retailers, "current_warehouse"),
        network.plants.numbers_in(scenario.warehouses, "current_plant"),
    )


def _lanes_in(network: Network) -> Flags:
    """``Network.can_supply``, whatever the sites' statuses."""
    warehouses, products, plants = np.ix_(*map(range, network.can_supply.shape))
    return network.supply(warehouses, plants, products).exists & network.plants.carries.T


def _given_flows(network: Network, stated: Layout) -> Flows:
    """Every delivery, and the supplies that ``current_plant`` accounts for."""
    sources, count = _sources(network, stated), len(network.warehouses)
    stocked = np.zeros((network.nobody + 1, len(network.products)), dtype=bool)
    stocked[sources, network.pairs.product] = True
    idle = np.flatnonzero(~stocked[:count].any(axis=1))
    lanes = _lanes_in(network)
    # A plant that can send nothing is still the one that was named, and the breach says so.
    own = lanes[np.arange(count), :, stated.plant_of]
    sends = own | ~lanes.any(axis=2) | ~own.any(axis=1, keepdims=True)
    fed = stocked[:count] & sends
    fed[idle, 0] = True
    warehouses, products = np.nonzero(fed & (stated.plant_of >= 0)[:, None])
    running = network.plants.today | network.plants.forced
    running |= np.isin(count + np.arange(len(running)), sources)
    return make_flows(
        np.where(network.warehouses.today, network.warehouses.sizes.capacity.argmax(axis=1), -1),
        np.where(running, network.plants.sizes.capacity.argmax(axis=1), -1),
        Deliveries(np.arange(len(sources)), sources, np.ones(len(sources))),
        Supplies(warehouses, products, stated.plant_of[warehouses], np.ones(len(warehouses))),
    )


def _sources(network: Network, stated: Layout) -> Ints:
    """Each pair's."""
    pairs, warehouses = network.pairs, network.warehouses
    sources = stated.warehouse_of[pairs.retailer]
    unknown = sources < 0
    if network.settings.retailer_sourcing != "single":
        stocked_today = np.asarray(warehouses.carries[warehouses.today].any(axis=0))
        unknown |= ~warehouses.carries[sources, pairs.product] & stocked_today[pairs.product]
    rows, opened = np.flatnonzero(unknown), np.flatnonzero(warehouses.today)
    if not len(rows):
        return sources
    retailers, products = pairs.retailer[rows, None], pairs.product[rows, None]
    _, starts, client = np.unique(network.clients.of_pair[rows], True, True)

    def by_client(cost: Floats, allowed: Flags) -> Floats:
        cost = np.where(allowed, cost * np.maximum(pairs.mean[rows, None], 1e-9), np.inf)
        return np.add.reduceat(cost, starts)

    lanes = network.outbound(retailers, opened, products)
    chosen = opened[by_client(lanes.unit_cost, np.array(True)).argmin(axis=1)]
    if "unserved" in network.features:
        chosen[:] = network.nobody
    plants = np.arange(len(network.plants))
    for sites, numbers, offer, first in (
        (network.plants, plants, network.direct(retailers, plants, products), len(warehouses)),
        (warehouses, opened, lanes, 0),
    ):
        cost = by_client(offer.unit_cost, offer.exists & sites.carries[numbers, products])
        chosen = np.where(np.isinf(cost).all(axis=1), chosen, first + numbers[cost.argmin(axis=1)])
    sources[rows] = chosen[client]
    return sources


def _lacks_plants(network: Network, flows: Flows) -> bool:
    fed = np.zeros((network.nobody + 1, len(network.products)), dtype=bool)
    fed[flows.supplies[:2]] = fed[len(network.warehouses) :] = True
    return not fed[flows.deliveries.source, network.pairs.product[flows.deliveries.pair]].all()


def _choose_plants(draft: Draft) -> None:
    """For the stocks that still have no plant, among all plants, and with room if any has it."""
    given, sizes = draft.supply.any(axis=2, keepdims=True), draft.size.copy()
    trial = draft.copy()
    trial.overfeed()
    if (trial.loads() > trial.limits())[draft.count :].any():
        draft.open(np.arange(draft.count, len(sizes)))
        draft.feed(relieve=False)
        used = np.r_[np.ones(draft.count, bool), (draft.supply * ~given).any(axis=(0, 1))]
        draft.size[(sizes < 0) & ~used] = -1
    draft.overfeed()
