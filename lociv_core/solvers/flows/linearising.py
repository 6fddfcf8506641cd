"""Stock costs and lanes' fixed costs as slopes in a flow program, taken at some earlier flows.

Solving and taking the slopes again is dynamic slope scaling (Kim and Pardalos, 1999).
"""

import numpy as np

from lociv_core.model.arrays import Floats, Ints, ratio, sums
from lociv_core.model.curves import SupplyCurves
from lociv_core.solvers.flows.program import Program


def slopes(program: Program, values: Floats) -> Floats:
    """What to add to the program's costs, given a value for each column. They need not balance."""
    options, network = program.options, program.options.network
    (column, pair, source), supplies = program.deliveries, program.supplies
    products, count = len(options.total), len(network.warehouses)
    extra = np.zeros(len(values))
    column, pair, source = (part[source < count] for part in (column, pair, source))
    stock, share = source * products + network.pairs.product[pair], values[column].clip(0, 1)
    units = network.pairs.mean[pair]
    mean = sums(stock, share * units, count * products)
    fed, lots = supplies.warehouse * products + supplies.product, values[supplies.column]
    lot = program.lot[supplies.product]

    lane = supplies.warehouse * len(network.plants) + supplies.plant
    carried = sums(lane, lots * lot, 0)[lane]
    shipped = mean.reshape(count, products).sum(axis=1)[supplies.warehouse]
    carried = np.where(carried > 1e-9 * lot, carried, np.maximum(shipped, lot))
    extra[supplies.column] = network.inbound.fixed_cost.ravel()[lane] / carried * lot
    if not options.has_stock_costs or not len(fed):
        return extra

    # Each stock is priced on its main lane. Its other lanes bear what they would add.
    curves = SupplyCurves(*(part[supplies[1:4]] for part in options.curves))
    order = np.lexsort((-curves.unit, lots))
    main = np.zeros(count * products, int)
    main[fed[order]] = order  # of repeated places, the last is kept
    own, added = network.pairs.variance[pair], _added_variance(program, stock, pair, share)
    variance = np.maximum(sums(stock, share * (own + added) / 2, count * products), 0.0)
    whole = curves.stock_cost(mean[fed], variance[fed])
    extra[supplies.column] += ratio(whole - whole[main[fed]], mean[fed]) * lot

    # A delivery's slope is the chord from none of it to all of it, the others staying as they are.
    curves = SupplyCurves(*(part[main[stock]] for part in curves))
    without, within = (
        curves.stock_cost(
            np.maximum(mean[stock] + step * units, 0.0),
            np.maximum(variance[stock] + step * added, 0.0),
        )
        for step in (-share, 1 - share)
    )
    extra[column] = within - without
    return extra


def _added_variance(program: Program, stock: Ints, pair: Ints, share: Floats) -> Floats:
    """What all of each delivery adds to its stock's variance, which is linear in any one share."""
    pairs = program.options.network.pairs
    added = pairs.variance[pair] * (1 - 2 * share)
    order = np.argsort(stock, kind="stable")
    for arcs in np.split(order, np.flatnonzero(np.diff(stock[order])) + 1):
        members = arcs[share[arcs] > 0]
        if len(members):
            covariance = pairs.covariances[pairs.product[pair[members[0]]]]
            block = covariance.block(pairs.place[pair[arcs]], pairs.place[pair[members]])
            added[arcs] += 2 * block @ share[members]
    return added
