"""The benchmark sets, read in their own formats. docs/benchmarks.md says where each comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from lociv_core.io.read import read_scenario
from lociv_core.model.arrays import Floats
from lociv_core.model.scenario import Scenario

LINEAR_SETS = ("two_level", "holmberg", "yang")
SETS = ("paper", "daskin-88", "us-150", "us-1000", *LINEAR_SETS, "us-10000")


@dataclass(frozen=True)
class Case:
    """One problem, with the best cost and the proved bound that are known for it."""

    name: str
    load: Callable[[], Scenario]
    best_cost: float | None
    lower_bound: float | None

    @cached_property
    def scenario(self) -> Scenario:
        return self.load()


def load_set(data: Path, name: str) -> list[Case]:
    """The cases of one of SETS. Their files are read when first used."""
    if name in LINEAR_SETS:
        read = _two_level if name == "two_level" else _capacitated
        optima = pd.read_csv(data / name / "optima.csv")
        return [
            Case(file, partial(read, data / name / file), float(value), None)
            for file, value in zip(optima["file"], optima["value"], strict=True)
        ]
    folder = data / "scenarios"
    known = pd.read_csv(folder / "reference.csv", index_col="scenario")
    best, bound = known["best_cost"].dropna(), known["lower_bound"].dropna()
    return [
        Case(path.name, partial(read_scenario, path), best.get(path.name), bound.get(path.name))
        for path in sorted([*folder.glob(name), *folder.glob(f"{name}-*")])
    ]


class _Numbers:
    """A file of whitespace-separated numbers, taken from the front."""

    def __init__(self, path: Path) -> None:
        self._words = iter(path.read_bytes().replace(b"\0", b" ").split())

    def take(self, *shape: int) -> Floats:
        return np.fromiter(map(float, self._words), float, int(np.prod(shape))).reshape(shape)


def _capacitated(path: Path) -> Scenario:
    numbers = _Numbers(path)
    warehouses, retailers = numbers.take(2).astype(int)
    capacity, fixed_cost = numbers.take(warehouses, 2).T
    demand = numbers.take(retailers)
    outbound = numbers.take(warehouses, retailers) / demand  # given for a whole demand
    free = np.zeros((1, warehouses))
    return _scenario(path.name, np.zeros(1), fixed_cost, capacity, demand, free, outbound)


def _two_level(path: Path) -> Scenario:
    numbers = _Numbers(path)
    retailers, warehouses, plants = numbers.take(3).astype(int)
    demand, fixed_cost, plant_cost = map(numbers.take, (retailers, warehouses, plants))
    outbound = numbers.take(retailers, warehouses).T
    inbound = numbers.take(warehouses, plants).T
    unlimited = np.full(warehouses, np.nan)
    return _scenario(path.name, plant_cost, fixed_cost, unlimited, demand, inbound, outbound)


def _scenario(
    name: str,
    plant_cost: Floats,
    fixed_cost: Floats,
    capacity: Floats,
    demand: Floats,
    inbound: Floats,
    outbound: Floats,
) -> Scenario:
    plants, warehouses, retailers = (
        [f"{prefix}{number + 1}" for number in range(len(values))]
        for prefix, values in (("P", plant_cost), ("W", fixed_cost), ("R", demand))
    )

    def lanes(cost: Floats, **ends: list[str]) -> pd.DataFrame:
        pairs = pd.MultiIndex.from_product(list(ends.values()), names=list(ends))
        return pairs.to_frame(index=False).assign(unit_cost=cost.ravel())

    return Scenario(
        pd.DataFrame({"id": plants, "fixed_cost": plant_cost}),
        pd.DataFrame({"id": warehouses, "fixed_cost": fixed_cost, "capacity": capacity}),
        pd.DataFrame({"id": retailers, "demand_mean": demand}),
        inbound_lanes=lanes(inbound, plant=plants, warehouse=warehouses),
        outbound_lanes=lanes(outbound, warehouse=warehouses, retailer=retailers),
        name=name,
    )
