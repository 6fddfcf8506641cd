"""A design while it is being mended: the one repair under what-ifs, outages and today's network.

Moves are chosen by rough costs, and the evaluator prices the outcome. Sites are numbered as
sources are: warehouses, then plants. A *stock* is one product at one warehouse.
"""

import copy
from collections.abc import Callable

import numpy as np
from scipy import sparse

from lociv_core.model.arrays import Flags, Floats, Ints, ratio, sums
from lociv_core.model.curves import SupplyCurves, direct_unit_costs, opening_costs, supply_curves
from lociv_core.model.flows import Deliveries, Flows, Supplies, largest, make_flows
from lociv_core.model.network import Network
from lociv_core.model.sites import TOLERANCE
from lociv_core.studies.assignment import SLIVER, Shares, assign, scaled_rows

# Asked for more room for items, given their costs [item, site] and volumes, and whether they have
# been tried already. It opens or enlarges sites, and says whether it did.
Enlarger = Callable[[Floats, Floats, bool], bool]


class Draft:
    """``rows`` says which share of which client each source serves; the rest is ``loose``.

    ``supply`` has the shares [warehouse, product, plant], and ``size`` is -1 for a closed site.
    A site's limits and loads are its volume, and then its units of each product.
    """

    def __init__(self, network: Network, flows: Flows) -> None:
        self.network, clients, pairs = network, network.clients, network.pairs
        self.count, both = len(network.warehouses), (network.warehouses, network.plants)
        self.splits_clients = "split_deliveries" in network.features
        self.splits_stocks = "split_supply" in network.features
        self.size = np.r_[flows.warehouse_size, flows.plant_size]
        self.capacity = _stacked([sites.sizes.capacity for sites in both], 0.0)  # [site, size]
        self.fee = _stacked([opening_costs(network, sites) for sites in both], np.inf)
        self.product_capacity = np.vstack([sites.product_capacity for sites in both])
        self.can_supply = network.can_supply
        self.fallback_plants = ~network.plants.closed  # count as sources where no open one does
        shape = len(clients.volume), len(network.products)
        self._units = sparse.csr_array((pairs.mean, pairs.product, clients.start), shape=shape)
        self._measure = np.column_stack([network.products.volume, np.eye(shape[1])])

        pair, source, share = flows.deliveries
        client = clients.of_pair[pair]
        if self.splits_clients:
            self.rows = Shares(
                client, source, share / np.maximum(sums(client, share, 0), 1)[client]
            )
        else:
            main = largest(client, source, share * pairs.volume[pair], shape[0])
            served = np.flatnonzero(main >= 0)
            self.rows = Shares(served, main[served], np.ones(len(served)))
        self.moved = np.zeros(shape[0], dtype=bool)  # such clients are the first to move again
        self.supply = np.zeros(self.can_supply.shape)
        self.supply[flows.supplies[:3]] = flows.supplies.share
        self._tidy_supply()

    def copy(self) -> "Draft":
        other = copy.copy(self)
        other.size, other.supply = self.size.copy(), self.supply.copy()
        other.moved = self.moved.copy()
        return other

    def flows(self) -> Flows:
        """The design as it stands, with what is loose left unserved."""
        loose, share = self.loose()
        rows = _joined(self.rows, Shares(loose, np.full(len(loose), self.network.nobody), share))
        supply = self.supply * self.stocked()[:, :, None]
        idle = np.flatnonzero((self.size[: self.count] >= 0) & ~supply.any(axis=(1, 2)))
        supply[idle, 0, self.supply[idle].sum(axis=1).argmax(axis=1)] = 1.0
        return make_flows(
            self.size[: self.count],
            self.size[self.count :],
            self._deliveries(rows),
            Supplies._make([*np.nonzero(supply), supply[supply > 0]]),
        )

    def loose(self) -> tuple[Ints, Floats]:
        """The clients that lack a source, and for what share."""
        left = 1 - sums(self.rows.item, self.rows.share, len(self.moved))
        return np.flatnonzero(left > 10 * SLIVER), left[left > 10 * SLIVER]

    def stocked(self) -> Flags:
        """[warehouse, product]: whether any delivery draws on it."""
        return self._by_stock(np.ones(len(self.network.pairs)))[: self.count] > 0

    def shipped(self) -> Floats:
        """[site, product]: units delivered to retailers."""
        return self._by_stock(self.network.pairs.mean)

    def loads(self) -> Floats:
        units = self.shipped()
        units[self.count :] += np.einsum("wg,wgk->kg", units[: self.count], self.supply)
        return units @ self._measure

    def limits(self) -> Floats:
        volume = self.capacity[np.arange(len(self.size)), self.size]
        return np.column_stack([volume, self.product_capacity])

    def release(self, shares: Floats | Flags) -> None:
        """Take this much of each row's share away."""
        left = self.rows.share - shares
        self.rows = Shares(*(part[left > SLIVER] for part in (*self.rows[:2], left)))

    def add(self, rows: Shares) -> None:
        self.rows = _joined(self.rows, rows)
        self.moved[rows.item] = True

    def mend(self, warehouses: Enlarger | None = None, plants: Enlarger | None = None) -> None:
        """Place what is loose, and keep every capacity. What fits nowhere stays loose."""
        self._shed(self.limits())
        self._place(warehouses, through_plants=False)
        limits = self.limits()
        limits[: self.count, 1:] = self.feed(plants)
        self._shed(limits)
        self._place(None, through_plants=True)

    def feed(self, enlarge: Enlarger | None = None, *, relieve: bool = True) -> Floats:
        """Find plants for the stocks that have none and, to ``relieve`` it, an overfull plant's.

        Returns:
            The units that plants can supply of each stock, where that is less than it ships.
        """
        shipped, volume = self.shipped()[: self.count], self.network.products.volume
        if relieve:
            over = self._excess(self.loads(), self.limits())[self.count :] > 0
            self.supply *= ~(over[:, :1] | over[:, 1:]).T
        stocks = np.nonzero(self.stocked() & (self.supply.sum(axis=2) < 1 - 10 * SLIVER))
        cost, units = self.feeding_cost(*stocks), shipped[stocks]

        def lacking() -> Floats:
            left = 1 - self.supply[stocks].sum(axis=1)
            return left * (left > 10 * SLIVER)

        def enlarged(tried: bool) -> bool:
            some, part = np.flatnonzero(lacking()), lacking()[lacking() > 0]
            sizes = (units * volume[stocks[1]])[some] * part
            costs = np.hstack([np.full((len(some), self.count), np.inf), cost[some]])
            return enlarge is not None and enlarge(costs * part[:, None], sizes, tried)

        enlarged(False)
        while lacking().any():
            self.supply[stocks] += self.fitting_supply(stocks, lacking(), cost, self.splits_stocks)
            if not (lacking().any() and enlarged(True)):
                break
        most = np.full(shipped.shape, np.inf)
        if (short := lacking() > 0).any():
            self.supply[stocks] += self.fitting_supply(stocks, lacking(), cost, True)
            shares = self.supply[stocks]
            fed = shares.sum(axis=1) if self.splits_stocks else shares.max(axis=1)
            most[stocks] = np.where(short, np.where(fed > 0, fed * units, -1.0), np.inf)
        self._tidy_supply()
        return most

    def fitting_supply(
        self, stocks: tuple[Ints, ...], parts: Floats, cost: Floats, divisible: bool
    ) -> Floats:
        """[stock, plant]: where these parts of some stocks find room, among the open plants."""
        some, plants = np.flatnonzero(parts), np.flatnonzero(self.size[self.count :] >= 0)
        amounts, products = (self.shipped()[stocks] * parts)[some], stocks[1][some]
        shape = len(some), len(self.network.products)
        units = sparse.csr_array((amounts, products, np.arange(len(some) + 1)), shape=shape)
        item, site, share = assign(
            cost[np.ix_(some, plants)] * parts[some, None],
            amounts,
            lambda item, site: self._usage(units[item], self.count + plants[site]),
            self._room(self.loads(), divisible),
            divisible=divisible,
        )
        shares = np.zeros(cost.shape)
        shares[some[item], plants[site]] = share * parts[some[item]]
        return shares

    def feeding_cost(self, warehouses: Ints, products: Ints) -> Floats:
        """[stock, plant]: supplying and holding each of these stocks; infinite if ruled out."""
        pairs, (pair, source, share) = self.network.pairs, self._deliveries(self.rows)
        keys = source * len(self.network.products) + pairs.product[pair]
        order = np.argsort(keys, kind="stable")
        wanted = warehouses * len(self.network.products) + products
        spans = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        members = (order[low:high] for low, high in zip(*spans, strict=True))
        variance = [
            pairs.covariances[product].pooled(pairs.place[pair[rows]], share[rows])
            for product, rows in zip(products, members, strict=True)
        ]
        shipped, volume = self.shipped(), self.network.products.volume
        mean = shipped[warehouses, products, None]
        curves = self._curves(warehouses[:, None], products[:, None])
        cost = curves.unit * mean + curves.stock_cost(mean, np.array(variance)[:, None])
        part = ratio(mean * volume[products, None], (shipped @ volume)[warehouses, None], 1.0)
        cost += part * self.network.inbound.fixed_cost[warehouses]
        return np.where(self.can_supply[warehouses, products], cost, np.inf)

    def serving_cost(self, clients: Ints, sources: Ints, *, fed_now: bool = False) -> Floats:
        """[client, source]: a guide to what each would add, from its making to its delivery.

        With ``fed_now``, a stock that no open plant can supply is ruled out.
        """
        network, stored = self.network, sources < self.count
        cost = np.empty((len(clients), len(sources)))
        cost[:, stored] = network.serving_cost[np.ix_(clients, sources[stored])]
        cost[:, ~stored] = network.bypass_cost[np.ix_(clients, sources[~stored] - self.count)]
        rates, units = self._routes(fed_now)[1][sources].T, self._units[clients]
        buys = sparse.csr_array((np.ones(units.nnz), units.indices, units.indptr), units.shape)
        cost += units @ np.where(np.isinf(rates), 0.0, rates)
        return np.where(buys @ np.isinf(rates) > 0, np.inf, cost)

    def open_sources(self) -> Ints:
        return np.flatnonzero(np.r_[self.size >= 0, True])

    def move(self, rows: Ints, sources: Ints, cost: Floats) -> None:
        """Move those of these rows that fit, each to a source at which its ``cost`` is finite."""
        client, source, share = (part[rows] for part in self.rows)
        units, routes = scaled_rows(self._units[client], share), self._routes(True)[0]
        freed = self._usage(units, source, routes)

        def usage(item: Ints, site: Ints) -> sparse.csr_array:
            return (self._usage(units[item], sources[site], routes) - freed[item]).maximum(0)

        room = self._room(self.loads(), self.splits_clients)
        item, site, part = assign(
            cost, units.sum(axis=1), usage, room, divisible=self.splits_clients
        )
        self.release(sums(rows[item], part * share[item], len(self.rows.share)))
        self.add(Shares(client[item], sources[site], part * share[item]))
        self._adopt(routes)

    def overfeed(self) -> None:
        """Give a plant to each stock and idle warehouse that has none, whatever its room."""
        network, plants = self.network, np.arange(self.count, len(self.size))
        stocked = self.stocked()
        stocks = np.nonzero(stocked & ~self.supply.any(axis=2))
        idle = (self.size[: self.count] >= 0) & ~stocked.any(axis=1)
        idle = np.flatnonzero(idle & ~self.supply.any(axis=(1, 2)))
        lanes = np.where(network.can_feed, network.inbound.fixed_cost, np.inf)[idle]
        warehouses, products = np.r_[stocks[0], idle], np.r_[stocks[1], 0 * idle]
        costs = np.vstack([self.feeding_cost(*stocks), lanes])
        for warehouse, product, cost in zip(warehouses, products, costs, strict=True):
            fees = np.where(self.size[plants] < 0, self.fee[plants].min(axis=1), 0.0)
            plant = (cost + fees if np.isfinite(cost + fees).any() else cost).argmin()
            self.supply[warehouse, product, plant] = 1.0
            self.open(plants[plant : plant + 1])

    def open(self, sites: Ints) -> None:
        """In their largest size, until ``fit_sizes``."""
        sites = sites[self.size[sites] < 0]
        self.size[sites] = self.capacity[sites].argmax(axis=1)

    def fit_sizes(self, sites: Flags) -> None:
        """Give these sites the cheapest size that holds their load, or else their largest."""
        both = self.network.warehouses, self.network.plants
        fixed = _stacked([np.where(s.sizes.exists, s.sizes.fixed_cost, np.inf) for s in both], 0.0)
        by_volume = _stacked([s.sizes.unit_cost for s in both], 0.0)
        exists = _stacked([1.0 * s.sizes.exists for s in both], 0.0) > 0
        volume = self.loads()[:, :1]
        holds = exists & (volume <= self.capacity * (1 + TOLERANCE))
        cheapest = np.where(holds, fixed + by_volume * volume, np.inf).argmin(axis=1)
        fitted = np.where(holds.any(axis=1), cheapest, self.capacity.argmax(axis=1))
        self.size = np.where(sites & (self.size >= 0), fitted, self.size)

    def _shed(self, limits: Floats) -> None:
        """Bring each site's deliveries within these limits; one below 0 allows no delivery.

        Newcomers leave first, and then those who lose least by going elsewhere.
        """
        network, (client, source, share) = self.network, self.rows
        excess = self._excess(self.shipped() @ self._measure, limits)
        rows = np.flatnonzero(np.r_[excess.any(axis=1), False][source])
        if not len(rows):
            return
        sources, kept = np.union1d(self.open_sources(), source[rows]), share.copy()
        cost = self.serving_cost(client[rows], sources)
        here = sources == source[rows, None]
        regret = np.where(here, np.inf, cost).min(axis=1) - np.nan_to_num(cost[here], posinf=0.0)
        pinned = network.pinned[network.clients.retailer[client[rows]]] >= 0
        for site in np.flatnonzero(excess.any(axis=1)):
            own = np.flatnonzero(source[rows] == site)
            units = self._units[client[rows[own]]]
            amounts = units @ self._measure
            for limit in np.flatnonzero(excess[site])[::-1]:
                if limits[site, limit] < 0:
                    buyers = np.repeat(own, np.diff(units.indptr))[units.indices == limit - 1]
                    kept[rows[buyers]] = 0.0
                    continue
                amount = amounts[:, limit]
                keys = ratio(regret[own], amount), ~self.moved[client[rows[own]]], pinned[own]
                order = np.lexsort(keys)
                leaving, held = rows[own[order]], (amount * kept[rows[own]])[order]
                over = self._excess(held.sum(), limits[site, limit])
                part = ratio(over - (held.cumsum() - held), held).clip(0, 1)
                kept[leaving] *= 1 - (part if self.splits_clients else part > SLIVER)
        self.release(share - kept)

    def _place(self, enlarge: Enlarger | None, *, through_plants: bool) -> None:
        """Give loose clients sources with room. Their plants' room counts ``through_plants``."""
        network = self.network

        def enlarged(tried: bool) -> bool:
            clients, part = self.loose()
            if enlarge is None or not len(clients):
                return False
            cost = self.serving_cost(clients, np.arange(network.nobody + 1)) * part[:, None]
            return enlarge(cost, network.clients.volume[clients] * part, tried)

        enlarged(False)
        while len(self.loose()[0]):
            self._place_once(through_plants)
            if not enlarged(True):
                break

    def _place_once(self, through_plants: bool) -> None:
        (clients, part), sources = self.loose(), self.open_sources()
        units = scaled_rows(self._units[clients], part)
        routes = self._routes(True)[0] if through_plants else None
        loads = self.loads() if through_plants else self.shipped() @ self._measure
        item, site, share = assign(
            self.serving_cost(clients, sources, fed_now=through_plants) * part[:, None],
            units.sum(axis=1),
            lambda item, site: self._usage(units[item], sources[site], routes),
            self._room(loads, self.splits_clients),
            divisible=self.splits_clients,
        )
        self.add(Shares(clients[item], sources[site], share * part[item]))
        if routes is not None:
            self._adopt(routes)

    def _routes(self, fed_now: bool) -> tuple[Floats, Floats]:
        """The supply, with a likely plant where there is none; and unit costs [source, product].

        A unit's cost includes what a typical retailer's unit adds to the cost of its stock.
        """
        network, pairs = self.network, self.network.pairs
        warehouses, products = np.ogrid[: self.count, : len(network.products)]
        sizes = np.maximum(self.size, 0)
        mean, variance = (self._by_stock(v)[: self.count] for v in (pairs.mean, pairs.variance))
        stocks = np.maximum((mean > 0).sum(axis=0), 1)
        buyers = np.maximum(np.bincount(pairs.product, minlength=products.size), 1)
        totals = [sums(pairs.product, v, products.size) for v in (pairs.mean, pairs.variance)]
        held = [
            np.where(mean > 0, own, total / stocks)[:, :, None]
            for own, total in zip((mean, variance), totals, strict=True)
        ]
        step = [(total / buyers)[:, None] for total in totals]
        curves = self._curves(warehouses[:, :, None], products[:, :, None])
        more = curves.stock_cost(held[0] + step[0], held[1] + step[1]) - curves.stock_cost(*held)
        rates = curves.unit + ratio(more, step[0])

        is_open = self.size[self.count :] >= 0
        spare = (self.limits() * (1 - TOLERANCE) > self.loads())[self.count :]
        choices = [is_open & (spare[:, :1] & spare[:, 1:]).T, is_open]
        routes = self.supply.copy()
        for plants in choices if fed_now else [*choices, self.fallback_plants]:
            allowed = self.can_supply & plants
            lacking = np.nonzero(allowed.any(axis=2) & ~routes.any(axis=2))
            routes[(*lacking, np.where(allowed, rates, np.inf).argmin(axis=2)[lacking])] = 1.0
        fed = ratio((routes * rates).sum(axis=2), routes.sum(axis=2), np.inf)
        handling = network.warehouses.unit_cost(warehouses, sizes[warehouses], products)
        plants = np.arange(len(is_open))[:, None]
        direct = direct_unit_costs(network, plants, sizes[self.count + plants], products)
        return routes, np.vstack([fed + handling, direct, np.zeros(products.shape)])

    def _curves(self, warehouses: Ints, products: Ints) -> SupplyCurves:
        """With a last axis for the plants."""
        sizes = np.maximum(self.size[self.count :], 0)
        plants = np.arange(len(sizes))
        return supply_curves(self.network, warehouses, plants, products=products, plant_sizes=sizes)

    def _adopt(self, routes: Floats) -> None:
        self.supply = np.where(self.stocked()[:, :, None], routes, self.supply)

    def _usage(
        self, units: sparse.csr_array, sources: Ints, routes: Floats | None = None
    ) -> sparse.csr_array:
        """[row, site and limit]: what each row of units takes at its source, and at its plants."""
        sites, products = len(self.size), len(self.network.products)
        columns = np.repeat(sources, np.diff(units.indptr)) * products + units.indices
        width = (sites + 1) * products
        drawn = sparse.csr_array((units.data, columns, units.indptr), (len(sources), width))
        takes = sparse.kron(sparse.eye_array(sites + 1, sites), self._measure, format="csr")
        if routes is not None:
            warehouse, product, plant = np.nonzero(routes)
            ends = warehouse * products + product, (self.count + plant) * products + product
            takes = takes + sparse.csr_array((routes[routes > 0], ends), (width, width)) @ takes
        takes.data *= np.isfinite(self.limits()).ravel()[takes.indices]
        takes.eliminate_zeros()
        return sparse.csr_array(drawn @ takes)

    def _room(self, loads: Floats, divisible: bool) -> Floats:
        """Shares stop at a limit itself. Whole items may pass it by rounding, as designs may."""
        return (self.limits() * (1 + (0.0 if divisible else TOLERANCE / 2)) - loads).ravel()

    def _excess(self, loads: Floats, limits: Floats) -> Floats:
        return np.where(loads > limits * (1 + TOLERANCE), loads - limits, 0.0)

    def _tidy_supply(self) -> None:
        """Make each stock's shares add up to 1, from as many plants as it may have."""
        if not self.splits_stocks:
            main = self.supply.argmax(axis=2)[:, :, None]
            self.supply *= np.arange(len(self.network.plants)) == main
        total = self.supply.sum(axis=2, keepdims=True)
        self.supply = ratio(self.supply, np.where(abs(total - 1) < 1e-12, 1.0, total))

    def _deliveries(self, rows: Shares) -> Deliveries:
        start = self.network.clients.start
        counts = np.diff(start)[rows.item]
        row = np.repeat(np.arange(len(counts)), counts)
        pair = np.arange(len(row)) + (start[rows.item] - counts.cumsum() + counts)[row]
        return Deliveries(pair, rows.site[row], rows.share[row])

    def _by_stock(self, of_pairs: Floats) -> Floats:
        """[site, product]: the total of a figure over the deliveries."""
        (pair, source, share), products = self._deliveries(self.rows), len(self.network.products)
        keys = source * products + self.network.pairs.product[pair]
        totals = sums(keys, share * of_pairs[pair], (len(self.size) + 1) * products)
        return totals.reshape(-1, products)[:-1]


def _stacked(tables: list[Floats], filler: float) -> Floats:
    """Tables by [site, size], one above the other."""
    width = max(table.shape[1] for table in tables)
    padded = (np.pad(t, ((0, 0), (0, width - t.shape[1])), constant_values=filler) for t in tables)
    return np.vstack(list(padded))


def _joined(rows: Shares, more: Shares) -> Shares:
    """With one row for each client and source."""
    client, source, share = map(np.concatenate, zip(rows, more, strict=True))
    span = int(source.max(initial=0)) + 1
    keys, which = np.unique(client.astype(np.int64) * span + source, return_inverse=True)
    return Shares(keys // span, keys % span, np.minimum(sums(which, share, len(keys)), 1.0))
