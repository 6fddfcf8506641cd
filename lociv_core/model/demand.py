"""Mean demand and its covariance, from whichever source the scenario has."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats, Ints, Number, among
from lociv_core.model.covariance import (
    CommonCorrelation,
    Covariance,
    FadingCorrelation,
    MatrixCovariance,
    TableCorrelation,
)
from lociv_core.model.geometry import Geometry
from lociv_core.model.history import DemandEstimate, estimate_demand
from lociv_core.model.schema import Tables, numbers
from lociv_core.model.settings import Settings
from lociv_core.model.sites import Products, Sites
from lociv_core.model.wording import listing


class Pairs:
    """The pairs of retailer and product that have demand, by retailer and then by product.

    Without a ``demand`` table or a history by product, every retailer is one pair. Each product has
    its own covariance, in which a pair is number ``place``.
    """

    def __init__(
        self,
        tables: Tables,
        settings: Settings,
        retailers: Sites,
        products: Products,
        geometry: Geometry,
    ) -> None:
        self._retailers, self._products = retailers, products
        if "demand_history" in tables:
            self._from_history(tables, settings)
        else:
            self._from_figures(tables, settings, geometry)
        self.volume: Floats = self.mean * products.volume[self.product]
        self.weight: Floats = self.mean * products.weight[self.product]
        self.place: Ints = np.empty(len(self), dtype=int)
        self.variance: Floats = np.empty(len(self))
        for pairs, covariance in zip(self.of_product, self.covariances, strict=True):
            self.place[pairs], self.variance[pairs] = np.arange(len(pairs)), covariance.variance

    def __len__(self) -> int:
        return len(self.retailer)

    @cached_property
    def of_product(self) -> list[Ints]:
        """Each product's pairs."""
        return [np.flatnonzero(self.product == product) for product in range(len(self._products))]

    def find(self, retailers: Ints, products: Ints) -> Ints:
        """The numbers of these pairs; -1 for one without demand, or with a -1 in it."""
        count = len(self._products)
        found = pd.Index(self.retailer * count + self.product).get_indexer(
            pd.Index(retailers * count + products)
        )
        return np.where((retailers < 0) | (products < 0), -1, found)

    def label(self, pair: Number) -> str:
        """Such as "Denver (R3)", or with products "Denver (R3), for Frozen,"."""
        retailer = self._retailers.label(self.retailer[pair])
        if not self._products.listed:
            return retailer
        return f"{retailer}, for {self._products.label(self.product[pair])},"

    def _keep(self, retailers: Ints, products: Ints, mean: Floats) -> Ints:
        order = np.lexsort((products, retailers))
        self.retailer, self.product, self.mean = retailers[order], products[order], mean[order]
        return order

    def _from_history(self, tables: Tables, settings: Settings) -> None:
        retailers, products, means = [], [], []
        self.covariances: list[Covariance] = [CommonCorrelation(np.zeros(0), 0.0)] * len(
            self._products
        )
        for product, sales in histories(tables).items():
            number = 0 if product is None else int(self._products.ids.get_indexer([product])[0])
            estimate = estimate_demand(sales, settings.period, settings.shrinkage)
            self.covariances[number] = estimate.covariance
            retailers.append(self._retailers.ids.get_indexer(sales.columns))
            products.append(np.full(len(estimate.mean), number))
            means.append(estimate.mean)
        self._keep(*map(np.concatenate, (retailers, products, means)))

    def _from_figures(self, tables: Tables, settings: Settings, geometry: Geometry) -> None:
        if "demand" in tables:
            table = tables["demand"]
            mean, std = (numbers(table, "demand", name) for name in ("demand_mean", "demand_std"))
            kept = (mean > 0) | (std > 0)
            retailers = self._retailers.numbers_in(table, "retailer")[kept]
            products = self._products.numbers_in(table, "product")[kept]
            std = std[kept][self._keep(retailers, products, mean[kept])]
        else:
            table = tables["retailers"]
            everyone = np.arange(len(table))
            self._keep(everyone, 0 * everyone, numbers(table, "retailers", "demand_mean"))
            std = numbers(table, "retailers", "demand_std")
            variance = numbers(table, "retailers", "demand_variance")
            std = np.where(np.isnan(std), np.sqrt(variance), std)
        self.covariances = [
            self._covariance(tables, settings, geometry, self.retailer[pairs], std[pairs])
            for pairs in self.of_product
        ]

    def _covariance(
        self, tables: Tables, settings: Settings, geometry: Geometry, buyers: Ints, std: Floats
    ) -> Covariance:
        if "covariance" in tables:
            matrix = tables["covariance"].to_numpy()
            whole = len(buyers) == len(matrix)
            matrix = matrix if whole else matrix[np.ix_(buyers, buyers)]
            return MatrixCovariance(np.ascontiguousarray(matrix))
        if "correlation" in tables:
            table = tables["correlation"].to_numpy()
            if self._products.listed:
                return TableCorrelation(std, 1.0, table, buyers)
            return MatrixCovariance(np.outer(std, std) * table)
        if settings.correlation_range is None or settings.correlation == 0:
            return CommonCorrelation(std, settings.correlation)
        positions = self._retailers.positions[buyers]
        return FadingCorrelation(
            std, settings.correlation, settings.correlation_range, positions, geometry
        )


def histories(tables: Tables) -> dict[str | None, pd.DataFrame]:
    """The retailers' sales of each product, in the retailers' order. None: no product is named."""
    history, ids = tables["demand_history"], pd.Index(tables["retailers"]["id"])
    if history.columns.nlevels == 1:
        return {None: history[ids]}
    parts = {product: history[product] for product in history.columns.unique(level=0)}
    return {
        product: sales[buyers]
        for product, sales in parts.items()
        if len(buyers := ids[among(ids, sales.columns)])
    }


def history_estimate(
    tables: Tables, settings: Settings, product: str | None = None
) -> DemandEstimate:
    """What a scenario's ``demand_history`` says, with notes on how it was used.

    Of a history by product, it covers the given product or else the first.
    """
    parts = histories(tables)
    sales = parts[product] if product in parts else next(iter(parts.values()))
    estimate = estimate_demand(sales, settings.period, settings.shrinkage)
    named = tables["demand_history"].columns.unique(level=-1)
    others = named[~among(named, pd.Index(tables["retailers"]["id"]))]
    if others.empty:
        return estimate
    note = f"Not among the retailers, and so not used: {listing(others)}."
    return replace(estimate, notes=(*estimate.notes, note))
