"""What the two solvers share between their compiled steps."""

from collections.abc import Iterable, Iterator

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.flows import Layout
from lociv_core.model.network import Network
from lociv_core.solvers.paper.decoding import OPENING_KEY, Decoded, evaluate_keys
from lociv_core.solvers.paper.problem import Instance, key_shape
from lociv_core.solvers.run import Budget, Run

KEY_TYPE = np.float32
_KEYS_PER_STEP = 300_000  # about a millisecond


def default_budget(network: Network) -> Budget:
    rows, columns = key_shape(network)
    return Budget(seconds=float(min(30, 1 + rows * columns // 5000)))


def step_size(run: Run, instance: Instance) -> int:
    """How many designs to price before the next look at the clock. It changes no result."""
    retailers, warehouses = instance.serving_cost.shape
    pooling = instance.pooling
    work = instance.serving_cost.size + instance.fixed.size + pooling.factor.size + 100
    if len(pooling.matrix) or len(pooling.points):
        work += 10 * retailers**2 // warehouses
    # The first steps are short, or a replay would miss the steepest part of the fall.
    size = max(1, min(_KEYS_PER_STEP // work, max(2, run.evaluations // 4)))
    if run.budget.evaluations is not None:
        size = min(size, run.budget.evaluations - run.evaluations)
    return size


def offer_best(run: Run, decoded: Decoded) -> None:
    run.offer(Layout(decoded.best_warehouse_of, decoded.best_plant_of), decoded.best_cost[0])


def layouts_of(instance: Instance, decoded: Decoded, designs: Iterable[Floats]) -> Iterator[Layout]:
    """Keys that were priced before, decoded again as they are asked for, each over the last."""
    for keys in designs:
        evaluate_keys(instance, keys, decoded)
        yield Layout(decoded.warehouse_of, decoded.plant_of)


def encode(layout: Layout, keys: Floats) -> None:
    """Change random keys so that they decode to as much of the design as is known."""
    retailers = len(layout.warehouse_of)
    served, opened = (np.flatnonzero(part >= 0) for part in layout)
    keys[:-1] *= OPENING_KEY
    keys[served, layout.warehouse_of[served]] += OPENING_KEY
    keys[retailers + layout.plant_of[opened], opened] += OPENING_KEY
    keys[-1] = 1
