"""Products and sites as arrays, with the most specific figure for each already chosen.

Figures that name a product are per unit of it. Others are per unit of volume, as given.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lociv_core.model.arrays import Flags, Floats, Ints, Number, first_given
from lociv_core.model.geometry import Geometry
from lociv_core.model.schema import Tables, numbers, texts
from lociv_core.model.settings import Settings

# Sums of decimal fractions miss a limit that they meet on paper by a few units in the last place.
TOLERANCE = 1e-9
_NO_ROWS = pd.DataFrame()


class Named:
    """The rows of a table that has ids, numbered in its order."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.ids = pd.Index(table["id"], dtype=str)
        names = texts(table, "name").to_numpy(dtype=object)
        self.names = np.where(names == "", self.ids.to_numpy(dtype=object), names)

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, number: Number) -> str:
        """As messages name it: "Denver (W3)", or its id alone."""
        name, own_id = self.names[number], self.ids[number]
        return str(own_id) if name == own_id else f"{name} ({own_id})"

    def numbers_in(self, table: pd.DataFrame, column: str) -> Ints:
        """The number of the one that each row of another table names, or -1."""
        if column not in table:
            return np.full(len(table), -1)
        return self.ids.get_indexer(pd.Index(table[column]))


class Products(Named):
    """Where none are ``listed`` there is one, whose id is blank. NaN leaves a figure to sites."""

    def __init__(self, tables: Tables, settings: Settings) -> None:
        self.listed = "products" in tables
        table = tables["products"] if self.listed else pd.DataFrame({"id": [""]})
        super().__init__(table)
        self.volume = numbers(table, "products", "volume")
        self.weight = numbers(table, "products", "weight")
        self.holding_cost = numbers(table, "products", "holding_cost")
        self.order_cost = numbers(table, "products", "order_cost")
        self.shortage_cost = numbers(table, "products", "shortage_cost")
        self.unit_price = numbers(table, "products", "unit_price")
        self.backorder_fraction = numbers(table, "products", "backorder_fraction")
        usual = settings.safety_factor
        if usual is None:
            level = settings.service_level
            usual = np.nan if isinstance(level, str) else float(ndtri(level))
        # z; NaN where each warehouse takes its own best one.
        self.safety_factor = first_given(ndtri(numbers(table, "products", "service_level")), usual)


class Sites(Named):
    """What plants, warehouses and retailers share."""

    def __init__(self, table: pd.DataFrame, kind: str, geometry: Geometry) -> None:
        super().__init__(table)
        axes = ("x", "y") if geometry.kind == "plane" else ("lon", "lat")
        self.positions: Floats = np.column_stack([numbers(table, kind, axis) for axis in axes])


class Sizes(NamedTuple):
    """Arrays indexed [site, size]. A site that lists no sizes has one, whose name is blank."""

    exists: Flags
    names: Floats
    capacity: Floats
    fixed_cost: Floats
    unit_cost: Floats  # of production or handling


class Facilities(Sites):
    """Plants or warehouses: sites that can be opened, each in one size.

    ``capacity`` is that of a site's largest size, and ``fixed_cost`` that of its cheapest.
    ``carries`` and ``product_capacity`` are indexed [site, product].
    """

    def __init__(
        self, tables: Tables, kind: str, geometry: Geometry, products: Products, cost_column: str
    ) -> None:
        table, self.noun = tables[kind], kind.removesuffix("s")
        super().__init__(table, kind, geometry)
        status = texts(table, "status")
        self.forced: Flags = (status == "open").to_numpy(dtype=bool)
        self.closed: Flags = (status == "closed").to_numpy(dtype=bool)
        self.fixed_co2 = numbers(table, kind, "fixed_co2")
        self.opening_cost = numbers(table, kind, "opening_cost")
        self.closing_cost = numbers(table, kind, "closing_cost")
        self.today: Flags = np.zeros(len(self), dtype=bool)
        self.sizes = self._sizes(tables, kind, cost_column)
        self.capacity: Floats = self.sizes.capacity.max(axis=1)
        self.fixed_cost: Floats = self.sizes.fixed_cost.min(axis=1)

        self._volume = products.volume
        self._listing = tables.get(f"{self.noun}_products", _NO_ROWS)
        rows = self.numbers_in(self._listing, self.noun)
        self._listed = rows, products.numbers_in(self._listing, "product")
        self.carries: Flags = np.ones((len(self), len(products)), dtype=bool)
        self.carries[:, self._listed[1]] = False
        self.carries[self._listed] = True
        self.product_capacity = first_given(self._by_product("capacity"), np.inf)
        self._product_cost = self._by_product(cost_column)

    def unit_cost(self, sites: Ints, sizes: Ints | int, products: Ints | int) -> Floats:
        """Of making or handling one unit of a product. The arrays of numbers broadcast."""
        by_volume = self.sizes.unit_cost[sites, sizes] * self._volume[products]
        return first_given(self._product_cost[sites, products], by_volume)

    @property
    def charges_by_unit(self) -> bool:
        return bool(self.sizes.unit_cost.any() or (self._product_cost > 0).any())

    def one_off_cost(self, is_open: Flags) -> Floats:
        """Each site's cost of going from today's state to this one."""
        return np.where(self.today, self.closing_cost * ~is_open, self.opening_cost * is_open)

    def _by_product(self, column: str) -> Floats:
        figures = np.full(self.carries.shape, np.nan)
        figures[self._listed] = numbers(self._listing, f"{self.noun}_products", column)
        return figures

    def _sizes(self, tables: Tables, kind: str, cost_column: str) -> Sizes:
        """A place beyond a site's last size repeats its first, so extremes need no mask."""
        name = f"{self.noun}_sizes"
        listed = tables.get(name, _NO_ROWS)
        sites = self.numbers_in(listed, self.noun)
        counts = np.bincount(sites, minlength=len(self))
        places = np.arange(counts.max(initial=1))
        exists = places < np.maximum(counts, 1)[:, None]
        # The last row stands for "no row", at which every figure is blank.
        order = np.append(np.argsort(sites, kind="stable"), len(listed))
        rows = order[
            np.where(counts > 0, np.cumsum(counts) - counts, -1)[:, None] + places * exists
        ]

        def figures(column: str) -> Floats:
            given = np.append(numbers(listed, name, column), np.nan)[rows]
            return first_given(given, numbers(tables[kind], kind, column)[:, None])

        names = np.append(texts(listed, "size").to_numpy(dtype=object), "")[rows]
        return Sizes(exists, names, *map(figures, ("capacity", "fixed_cost", cost_column)))


class Plants(Facilities):
    def __init__(self, tables: Tables, geometry: Geometry, products: Products) -> None:
        super().__init__(tables, "plants", geometry, products, "unit_cost")
        by_volume = numbers(tables["plants"], "plants", "co2_per_unit")
        self.unit_co2: Floats = np.outer(by_volume, products.volume)  # [plant, product]
        named = self.numbers_in(tables["warehouses"], "current_plant")
        self.today[named[named >= 0]] = True


class Warehouses(Facilities):
    def __init__(self, tables: Tables, geometry: Geometry, products: Products) -> None:
        super().__init__(tables, "warehouses", geometry, products, "handling_cost")
        table = tables["warehouses"]
        self.holding_cost = numbers(table, "warehouses", "holding_cost")
        self.order_cost = numbers(table, "warehouses", "order_cost")
        self.shortage_cost = numbers(table, "warehouses", "shortage_cost")
        self.unit_price = numbers(table, "warehouses", "unit_price")
        self.backorder_fraction = numbers(table, "warehouses", "backorder_fraction")
        self.backorder_blank: Flags = (texts(table, "backorder_fraction") == "").to_numpy(bool)
        usual = first_given(products.holding_cost, np.outer(self.holding_cost, products.volume))
        self.unit_holding_cost = first_given(self._by_product("holding_cost"), usual)
        named = self.numbers_in(tables["retailers"], "current_warehouse")
        self.today[named[named >= 0]] = True
        self.today |= (texts(table, "current_plant") != "").to_numpy(bool)
