"""Tiny random scenarios that mix every feature beyond the paper's, and their optima."""

import itertools
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from lociv_core.model.constraints import breaches
from lociv_core.model.costs import price
from lociv_core.model.flows import Deliveries, Supplies, make_flows
from lociv_core.model.inventory import policy, stock_rates
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.settings import Settings


def wide_scenario(seed, *, stock=True, **overrides):
    """Up to 6 clients, 3 warehouses, 3 plants and 3 products. Some have no feasible design.

    Retailers are never split, unless the settings given as ``overrides`` say so.
    """
    rng = np.random.default_rng([seed, 2])

    def sometimes(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def some(chance, low, high, count):
        """A column that the scenario may lack, with blanks in it."""
        values = np.where(rng.random(count) < 0.8, rng.uniform(low, high, count), np.nan)
        return sometimes(chance, values, np.nan)

    def sites(prefix, count, **columns):
        ids = [f"{prefix}{number}" for number in range(count)]
        x, y = rng.uniform(0, 100, (2, count))
        return pd.DataFrame({"id": ids, "x": x, "y": y, **columns})

    def rows(share, **keys):
        table = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
        return table[rng.random(len(table)) < share].reset_index(drop=True)

    goods = ["A", "B", "C"][: rng.choice([0, 0, 2, 2, 3])]
    by_product = bool(goods) and rng.random() < 0.4
    n = 6 // len(goods) if by_product else rng.integers(2, 6)
    m, p = rng.integers(2, 4), rng.integers(1, 4)
    tables = {}
    retailers = sites("R", n, shipment_weight=some(0.3, 5, 60, n))
    if goods:
        g = len(goods)
        tables["products"] = pd.DataFrame(
            {
                "id": goods,
                "volume": rng.uniform(0.5, 2, g),
                "weight": rng.uniform(0.5, 2, g),
                "holding_cost": some(0.4 * stock, 0.2, 6, g),
                "order_cost": some(0.3, 1, 50, g),
                "unit_price": some(0.4 * stock, 5, 60, g),
                "backorder_fraction": some(0.3, 0, 1, g),
                "service_level": some(0.3, 0.6, 0.99, g),
            }
        )
        demand = rows(1, retailer=retailers["id"], product=goods)
        demand = demand[(rng.random(len(demand)) < 0.8) | (demand.index == 0)]
        mean, std = rng.uniform(3, 30, len(demand)), rng.uniform(0, 15, len(demand))
        tables["demand"] = demand.assign(demand_mean=mean, demand_std=std)
        total = mean @ tables["products"].set_index("id").loc[demand["product"], "volume"]
    else:
        retailers = retailers.assign(
            demand_mean=rng.uniform(5, 50, n), demand_std=rng.uniform(0, 25, n)
        )
        total = retailers["demand_mean"].sum()
    one_off, carbon = float(rng.random() < 0.25), float(rng.random() < 0.35)

    def facilities(prefix, count, **columns):
        return sites(
            prefix,
            count,
            fixed_cost=rng.uniform(0, 250, count),
            capacity=some(0.7, total / count, 2 * total / count, count),
            status=rng.choice(["candidate", "open", "closed"], count, p=[0.88, 0.08, 0.04]),
            opening_cost=some(one_off, 0, 3000, count),
            closing_cost=some(one_off, 0, 5000, count),
            fixed_co2=some(carbon, 0, 100, count),
            **columns,
        )

    plants = facilities("P", p, unit_cost=some(0.6, 0, 4, p), co2_per_unit=some(carbon, 0, 3, p))
    warehouses = facilities(
        "W",
        m,
        handling_cost=some(0.5, 0, 2, m),
        holding_cost=stock * rng.uniform(0.2, 6, m),
        order_cost=rng.uniform(1, 60, m),
        shortage_cost=stock * rng.uniform(0, 40, m),
        unit_price=stock * rng.uniform(0, 30, m),
        backorder_fraction=some(0.8, 0, 1, m),
        current_plant=np.where(rng.random(m) < 0.5 * one_off, rng.choice(plants["id"], m), None),
    )
    pins = np.where(rng.random(n) < 0.04, rng.choice(warehouses["id"], n), None)
    retailers = retailers.assign(pinned_warehouse=pins)
    for noun, table, cost in (
        ("plant", plants, "unit_cost"),
        ("warehouse", warehouses, "handling_cost"),
    ):
        if rng.random() < 0.4:
            sizes = rows(0.7, **{noun: table["id"]}, size=["small", "large"])
            scale = np.where(sizes["size"] == "small", 1, 2) * rng.uniform(0.8, 1.5, len(sizes))
            tables[f"{noun}_sizes"] = sizes.assign(
                capacity=scale * total / len(table),
                fixed_cost=120 * scale**0.7,
                **{cost: some(0.5, 0, 3, len(sizes))},
            )
        if goods and rng.random() < 0.4:
            listed = rows(0.75, **{noun: table["id"]}, product=goods[1:])
            tables[f"{noun}_products"] = listed.assign(
                capacity=some(0.6, 0.2 * total, 0.6 * total, len(listed)),
                **{cost: some(0.5, 0, 4, len(listed))},
            )
    ids = {"plant": plants["id"], "warehouse": warehouses["id"], "retailer": retailers["id"]}
    for name, ends, chance in (
        ("inbound_lanes", ("plant", "warehouse"), 0.35),
        ("outbound_lanes", ("warehouse", "retailer"), 0.3),
        ("direct_lanes", ("plant", "retailer"), 0.2),
    ):
        if rng.random() < chance:
            lanes = rows(0.45, **{end: ids[end] for end in ends}, product=[None, *goods[:1]])
            count = len(lanes)
            lanes = lanes.assign(unit_cost=some(0.7, 0, 6, count), distance=some(0.5, 5, 99, count))
            if name == "inbound_lanes":
                lanes = lanes.assign(
                    fixed_cost=some(0.5, 0, 60, count),
                    lead_time=np.floor(some(0.5, 0, 3, count)),
                    lead_time_std=some(0.4, 0, 0.5, count),
                )
            tables[name] = lanes
    if rng.random() < 0.2:
        tables["freight_rates"] = pd.DataFrame(
            {
                "leg": ["outbound", "outbound", "inbound", "inbound"],
                "mode": ["parcel", "van", "truck", "rail"],
                "max_distance": [np.nan, 60, np.nan, np.nan],
                "max_weight": [np.nan, 30, 80, np.nan],
                "per_shipment": [0, 10, 20, 0],
                "per_distance": [0, 0.8, 1.2, 0],
                "per_weight": [0.5, 0, 0, 0.8],
                "per_weight_distance": [0.06, 0, 0, 0.008],
                "min_charge": [40, 0, 0, 0],
                "co2": carbon * np.array([0.02, 0.06, np.nan, 0.002]),
            }
        )
    floor = rng.random() < 0.2
    settings = {
        "outbound_rate": rng.uniform(0.005, 0.1),
        "inbound_rate": rng.uniform(0, 0.04),
        "shipment_cost": rng.uniform(0, 40),
        "speed": sometimes(0.5, 50),
        "lot_size": sometimes(0.2, "paper"),
        "service_level": sometimes(0.3, "optimal", rng.uniform(0.5, 0.99)),
        "correlation": rng.uniform(-1 / n, 1),
        "correlation_range": sometimes(0.4, rng.uniform(10, 100)),
        "max_distance": sometimes(0.1, rng.uniform(60, 90)),
        "min_warehouses": sometimes(0.1, 2),
        "max_warehouses": sometimes(0.1, rng.integers(1, 3)),
        "retailer_sourcing": "per_product" if by_product else "single",
        "warehouse_sourcing": sometimes(0.5, "split"),
        "direct_rate": sometimes(0.2, rng.uniform(0.05, 0.4)),
        "unserved_cost": sometimes(0.25, rng.uniform(8, 40)),
        "lead_time_std": sometimes(0.4, rng.uniform(0, 0.5)),
        "service_distance": rng.uniform(35, 60) if floor else None,
        "service_share": rng.uniform(0.3, 0.9) if floor else None,
        "inbound_co2": carbon * rng.uniform(0, 0.02),
        "outbound_co2": carbon * rng.uniform(0, 0.05),
        "carbon_price": carbon * sometimes(0.5, rng.uniform(0, 1), 0),
        "max_co2": sometimes(0.5 * carbon, 150 + rng.uniform(1.5, 4) * total),
        "horizon": 20,
    }
    return Scenario(
        plants, warehouses, retailers, **tables, settings=Settings(**settings | overrides)
    )


class _Program:
    """Variables and rows by name, each variable from 0 to 1."""

    def __init__(self):
        self.costs, self.whole, self.limits, self.terms = {}, {}, {}, defaultdict(list)

    def add(self, name, cost, uses, whole=True):
        self.costs[name], self.whole[name] = float(cost), whole
        for row, amount in uses:
            self.terms[row].append((name, float(amount)))

    def solve(self):
        """The values that are above 0, and their cost. A row without limits is at most 0."""
        place, rows = {name: at for at, name in enumerate(self.costs)}, [*self.terms, *self.limits]
        matrix = dok_array((len(rows), len(place)))
        for at, row in enumerate(rows):
            for name, amount in self.terms[row]:
                matrix[at, place[name]] += amount
        low, high = zip(*(self.limits.get(row, (-np.inf, 0)) for row in rows), strict=True)
        found = milp(
            list(self.costs.values()),
            constraints=LinearConstraint(matrix.tocsr(), low, high),
            integrality=list(self.whole.values()),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 1e-9},
        )
        if found.x is None:
            return None, None
        return {name: x for name, x in zip(place, found.x, strict=True) if x > 1e-7}, found.fun


def wide_optimum(scenario):
    """The least cost of a design whose retailers are not split, or None where there is none.

    It prices every set of clients at every warehouse on every lane, and has HiGHS choose among
    them. It shares no code with the solvers, nor the arrays that the network prepares for them.
    """
    network, program = network_of(scenario), _Program()
    settings, pairs, m = network.settings, network.pairs, len(network.warehouses)
    owners = pairs.retailer if settings.retailer_sourcing == "single" else np.arange(len(pairs))
    clients = [np.flatnonzero(owners == owner) for owner in np.unique(owners)]
    program.limits |= {("client", c): (1, 1) for c in range(len(clients))}
    program.limits["count"] = network.min_open, network.max_open
    program.limits["far"] = -np.inf, network.most_far
    program.limits["co2"] = -np.inf, network.most_co2
    plant_sizes = _add_plants(network, program)
    for j in np.flatnonzero(~network.warehouses.closed):
        program.limits["warehouse", j] = int(network.warehouses.forced[j]), 1
        for k in range(len(network.plants)):
            program.add(("lane", j, k), network.inbound.fixed_cost[j, k], [])
        for chosen in itertools.product((False, True), repeat=len(clients)):
            _add_set(network, program, j, np.flatnonzero(chosen), clients, plant_sizes)
    for c, members in enumerate(clients):
        for k, size in [*plant_sizes, (len(network.plants), 0)]:
            if (sent := _sent(network, members, m + k)) is None:
                continue
            cost, uses = sent[0], [*sent[1], (("client", c), 1)]
            if m + k == network.nobody:
                cost += settings.unserved_cost * pairs.mean[members].sum()
            elif network.plants.carries[k, pairs.product[members]].all():
                program.terms["needs", c, k, size] = [(("plant", k, size), -1)]
                uses.append((("needs", c, k, size), 1))
                for pair in members:
                    made = _made(network, k, size, pairs.product[pair], pairs.mean[pair], 0.0)
                    cost, uses = cost + made[0], uses + made[1]
            else:
                continue
            program.add(("direct", tuple(members), m + k, size), cost, uses)
    values, cost = program.solve()
    if values is None:
        return None
    flows = _flows(network, values)
    closing = sum(s.closing_cost @ s.today for s in (network.plants, network.warehouses))
    cost += closing / (settings.horizon or np.inf)
    assert np.isclose(price(network, flows).total, cost, rtol=1e-6)
    assert not [breach for breach in breaches(network, flows) if "above" not in breach]
    return float(cost)


def _opening(network, sites, site, size):
    one_off = -sites.closing_cost[site] if sites.today[site] else sites.opening_cost[site]
    cost = sites.sizes.fixed_cost[site, size] + one_off / (network.settings.horizon or np.inf)
    return cost + network.settings.carbon_price * sites.fixed_co2[site]


def _add_plants(network, program):
    plants, volume = network.plants, network.demand.sum()
    options = np.argwhere(plants.sizes.exists & ~plants.closed[:, None]).tolist()
    for k, size in options:
        program.limits["sizes", k] = int(plants.forced[k]), 1
        room = ("room", k, size), -min(plants.sizes.capacity[k, size], 2 * volume)
        uses = [(("sizes", k), 1), ("co2", plants.fixed_co2[k]), room]
        program.add(("plant", k, size), _opening(network, plants, k, size), uses)
        for g, most in enumerate(plants.product_capacity[k]):
            program.limits["made", k, g] = -np.inf, most
    return options


def _made(network, k, size, g, units, transport_co2):
    co2 = (network.plants.unit_co2[k, g] + transport_co2) * units
    cost = network.plants.unit_cost(k, size, g) * units + network.settings.carbon_price * co2
    volume = units * network.products.volume[g]
    return cost, [(("room", k, size), volume), (("made", k, g), units), ("co2", co2)]


def _sent(network, members, source):
    """The cost of delivering these pairs and their use of the limits; None if it is not allowed."""
    pairs, pins = network.pairs, network.pinned[network.pairs.retailer[members]]
    lanes = network.delivery(members, np.full(len(members), source))
    if (~lanes.exists | network.too_far(lanes.distance) | ((pins >= 0) & (pins != source))).any():
        return None
    co2, far = (
        lanes.co2 @ pairs.mean[members],
        pairs.weight[members] @ ~network.near(lanes.distance),
    )
    cost = lanes.unit_cost @ pairs.mean[members] + network.settings.carbon_price * co2
    return cost, [("co2", co2), ("far", far)]


def _add_set(network, program, j, chosen, clients, plant_sizes):
    sites, pairs = network.warehouses, network.pairs
    members = np.concatenate([np.zeros(0, int), *(clients[c] for c in chosen)])
    products, key = pairs.product[members], tuple(members)
    units = np.bincount(products, pairs.mean[members], len(network.products))
    sent = _sent(network, members, j)
    if sent is None or not sites.carries[j, products].all():
        return
    if (units > sites.product_capacity[j]).any():
        return
    stocked = np.unique(products).tolist() or [0]
    for size in np.flatnonzero(sites.sizes.exists[j]):
        if units @ network.products.volume <= sites.sizes.capacity[j, size]:
            cost = _opening(network, sites, j, size) + sent[0]
            cost += sites.unit_cost(j, size, np.arange(len(units))) @ units
            uses = [*sent[1], (("warehouse", j), 1), ("count", 1), ("co2", sites.fixed_co2[j])]
            uses += [(("client", c), 1) for c in chosen] + [
                (("fed", j, key, g), -1) for g in stocked
            ]
            program.add(("set", key, j, size), cost, uses)
    program.limits |= {("fed", j, key, g): (0, 0) for g in stocked}
    for g, (k, size) in itertools.product(stocked, plant_sizes):
        lane = network.supply(j, k, g)
        able = lane.exists & network.plants.carries[k, g] if key else network.inbound.exists[j, k]
        if able:
            own = members[products == g]
            variance = np.array(pairs.covariances[g].pooled(pairs.place[own]))
            rates = stock_rates(network, j, k, products=g, plant_sizes=size)
            cost, uses = _made(network, k, size, g, units[g], lane.co2)
            cost += lane.unit_cost * units[g] + sum(policy(rates, units[g], variance)[-4:])
            for row, needed in (
                (("on", j, g, k), ("lane", j, k)),
                (("at", j, g, k, size), ("plant", k, size)),
            ):
                if row not in program.terms:
                    program.terms[row].append((needed, -1))
                uses.append((row, 1))
            whole = network.settings.warehouse_sourcing == "single"
            program.add(
                ("supply", j, g, k, size, key), cost, [*uses, (("fed", j, key, g), 1)], whole
            )


def _flows(network, values):
    warehouse_size = np.full(len(network.warehouses), -1)
    plant_size = np.full(len(network.plants), -1)
    deliveries, supplies = [], []
    for (kind, *key), share in values.items():
        if kind == "plant":
            plant_size[key[0]] = key[1]
        elif kind == "supply":
            supplies.append((*key[:3], share))
        elif kind != "lane":
            deliveries += [(pair, key[1], 1.0) for pair in key[0]]
            if kind == "set":
                warehouse_size[key[1]] = key[2]
    rows = np.reshape(deliveries, (-1, 3)).T, np.reshape(supplies, (-1, 4)).T
    return make_flows(warehouse_size, plant_size, Deliveries(*rows[0]), Supplies(*rows[1]))
