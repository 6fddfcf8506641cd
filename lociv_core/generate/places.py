"""Real places to put sites in, from GeoNames (CC BY 4.0; see data/README.md)."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.geometry import Geometry

REGIONS = {
    "us": "United States",
    "europe": "Europe",
    "iran": "Iran",
    "india": "India",
    "china": "China",
    "japan": "Japan",
    "south-east-asia": "South-East Asia",
    "east-africa": "East Africa",
    "brazil": "Brazil",
    "australia": "Australia",
}
_FARTHEST_FROM_CENTRE_KM = 3.0
_FAR_APART_KM = 600.0


@cache
def _all_places() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).parent / "data" / "places.csv.gz", keep_default_na=False)


@cache
def places_in(region: str) -> pd.DataFrame:
    """The ``name``, ``lat``, ``lon`` and ``population`` of a region's places, largest first."""
    places = _all_places()
    return places[places["region"] == region].drop(columns="region").reset_index(drop=True)


def points_of(sites: pd.DataFrame) -> Floats:
    """Cartesian points, in kilometres."""
    return Geometry("globe").points(sites[["lon", "lat"]].to_numpy())


def nearest(points: Floats, targets: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each point, the distance to its nearest target (or ``rank``-th nearest), and which."""
    from scipy.spatial import KDTree

    distance, target = KDTree(targets).query(points, [rank])
    return distance[:, 0], target[:, 0]


def draw_sites(region: str, count: int, size_bias: float, rng: np.random.Generator) -> pd.DataFrame:
    """Sites in places drawn with a weight of ``population ** size_bias``, largest first.

    A place gets a second site only once every place has one; its sites share its population.
    """
    places = places_in(region)
    population = places["population"].to_numpy()
    first = _spread_out(points_of(places), population**size_bias, count, rng)
    weight = np.sqrt(population)
    further = rng.choice(len(places), count - len(first), p=weight / weight.sum())
    chosen = np.sort(np.concatenate([first, further]))
    sites = places.iloc[chosen].reset_index(drop=True)
    sites["population"] = sites["population"] / np.bincount(chosen)[chosen]
    branch = sites.groupby(chosen).cumcount()
    sites["name"] = sites["name"].where(branch == 0, sites["name"] + " " + (branch + 1).astype(str))
    if len(further):
        moves = _towards_neighbours(places)[chosen] * rng.random((count, 1))
        sites[["lat", "lon"]] += moves * (branch.to_numpy() > 0)[:, None]
    return sites.round({"lat": 4, "lon": 4})


def _spread_out(points: Floats, weight: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Different places, each the likelier the farther it is from those already drawn."""
    if count >= len(points):
        return np.arange(len(points))
    drawn, clearance = np.empty(count, dtype=int), np.full(len(points), _FAR_APART_KM)
    for turn in range(count):
        chance = weight * clearance**2
        drawn[turn] = rng.choice(len(points), p=chance / chance.sum())
        clearance = np.minimum(clearance, np.linalg.norm(points - points[drawn[turn]], axis=1))
    return drawn


def _towards_neighbours(places: pd.DataFrame) -> Floats:
    """A short step from each place towards the next town: the likeliest way to stay on land."""
    points, degrees = points_of(places), places[["lat", "lon"]].to_numpy()
    distance, neighbour = nearest(points, points, rank=2)
    return (degrees[neighbour] - degrees) * (_FARTHEST_FROM_CENTRE_KM / distance)[:, None]
