"""The world's towns, postal codes, regions and countries, from GeoNames (see data/README.md)."""

import json
from bisect import bisect_left
from collections import defaultdict
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from math import asin, cos, radians, sin, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.io.places import spelling
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.geometry import EARTH_RADIUS, Geometry

STEPS_PER_DEGREE = 200  # so a stored position is off by 400 m at most
_DATA = Path(__file__).parent / "data"
_NAMES_A_REGION = 50_000  # people: a province is often called after such a town
# These territories have ZIP codes, and are written as states of the United States.
_US_TERRITORIES = ("PR", "VI", "GU", "AS", "MP")


class Place(NamedTuple):
    """A town, a postal code's area, or the middle of a region or a country."""

    name: str
    country: str  # its two letters
    region: int  # a row of the gazetteer's regions; -1 for none
    lat: float
    lon: float
    population: int = 0

    @property
    def label(self) -> str:
        """Such as "Springfield, Illinois, US"."""
        region = gazetteer().region_names[self.region] if self.region >= 0 else ""
        return ", ".join(filter(None, [self.name, region, self.country]))

    def km_to(self, other: "Place") -> float:
        north, east = radians(other.lat - self.lat), radians(other.lon - self.lon)
        narrowing = cos(radians(self.lat)) * cos(radians(other.lat))
        half_chord = sqrt(sin(north / 2) ** 2 + narrowing * sin(east / 2) ** 2)
        return 2 * EARTH_RADIUS["km"] * asin(min(1.0, half_chord))


class _Table:
    """One file's columns. Its sorted ``key`` column is searched in place, to load quickly."""

    def __init__(self, name: str) -> None:
        from pyarrow.parquet import ParquetFile

        table = ParquetFile(_DATA / f"{name}.parquet").read(use_threads=False)
        self.text = table.column("name" if name == "towns" else "key").combine_chunks()
        self.numbers: dict[str, Ints] = {
            field.name: table.column(field.name).to_numpy()
            for field in table.schema
            if pa.types.is_integer(field.type)
        }

    @cached_property
    def _keys(self) -> tuple[bytes, memoryview]:
        _, ends, data = self.text.cast(pa.large_string()).buffers()
        return data.to_pybytes(), memoryview(ends.to_pybytes()).cast("q")

    def rows(self, key: str, *, as_prefix: bool = False) -> range:
        (data, ends), wanted = self._keys, key.encode()
        every = range(len(self.text))

        def key_of(row: int) -> bytes:
            return data[ends[row] : ends[row + 1]]

        first = bisect_left(every, wanted, key=key_of)
        if first == len(every) or not key_of(first).startswith(wanted):
            return range(0)
        beyond = wanted + (b"\xff" if as_prefix else b"\0")
        return range(first, bisect_left(every, beyond, first, key=key_of))


class Gazetteer:
    """Each file is loaded when it is first needed."""

    def __init__(self) -> None:
        areas = json.loads((_DATA / "areas.json").read_bytes())
        countries, regions = areas["countries"], areas["regions"]
        self.country_names: dict[str, str] = {code: entry[0] for code, entry in countries.items()}
        self.region_names: list[str] = [name for _, name, _ in regions]
        self._digits = {code: entry[1] for code, entry in countries.items() if entry[1]}
        self._countries = {key: code for code, entry in countries.items() for key in entry[2]}
        self._country_of: list[str] = [country for country, _, _ in regions]
        self._namesakes = lru_cache(maxsize=4096)(self._towns_under)
        self._regions: dict[str, set[int]] = defaultdict(set)
        self._region_keys: dict[str, set[str]] = defaultdict(set)
        for region, (country, _, keys) in enumerate(regions):
            if country in _US_TERRITORIES:
                keys = [*keys, country.lower(), spelling.region_key(self.country_names[country])]
            for key in keys:
                self._regions[key].add(region)
                self._region_keys[country].add(key)

    @cached_property
    def _towns(self) -> _Table:
        return _Table("towns")

    @cached_property
    def _names(self) -> _Table:
        return _Table("names")

    @cached_property
    def _codes(self) -> _Table:
        return _Table("codes")

    def countries(self, name: str) -> tuple[str, ...]:
        """The country of this name or code, then any territory that is addressed as part of it."""
        code = self._countries.get(spelling.name_key(name))
        return ("US", *_US_TERRITORIES) if code == "US" else (code,) if code else ()

    def country_of(self, region: int) -> str:
        return self._country_of[region]

    def regions(self, name: str, countries: tuple[str, ...] = ()) -> set[int]:
        """The regions of this name or abbreviation. Within a country, a near spelling will do."""
        key = spelling.region_key(name)
        found = self._regions.get(key, set())
        if not countries:
            return found
        found = {region for region in found if self._country_of[region] in countries}
        if not found and len(key) > 4:
            for near in get_close_matches(key, sorted(self._region_keys[countries[0]]), 1, 0.85):
                return {r for r in self._regions[near] if self._country_of[r] == countries[0]}
        return found

    def regions_around(self, name: str) -> set[int]:
        """The regions of the large towns of this name."""
        towns = self.towns(spelling.region_key(name))
        return {town.region for town in towns if town.population >= _NAMES_A_REGION}

    def towns(self, name: str) -> list[Place]:
        """The towns that go by this name in any language, largest first."""
        found = self._namesakes(spelling.name_key(name))
        return list(found or self._namesakes(spelling.bare_town_key(name)))

    def towns_like(self, name: str, countries: tuple[str, ...], regions: set[int]) -> list[Place]:
        """Towns that a misspelt name might mean, the nearest in spelling first."""
        key = spelling.name_key(name)
        rows = self._names.rows(key[: 1 if regions else 2], as_prefix=True) if key else range(0)
        keys = self._names.text[rows.start : rows.stop]
        towns = self._names.numbers["town"][rows.start : rows.stop]
        fits = np.abs(pc.utf8_length(keys).to_numpy() - len(key)) <= 2
        if area := regions or self._regions_of(countries):
            fits &= np.isin(self._towns.numbers["region"][towns], list(area))
        keys, towns = np.array(keys.filter(fits).to_pylist(), dtype=object), towns[fits]
        near = get_close_matches(key, set(keys), 3, 0.8)
        return list(dict.fromkeys(t for each in near for t in self._towns_at(towns[keys == each])))

    def codes(self, code: str, countries: tuple[str, ...] = ()) -> list[Place]:
        """The areas that have this postal code, in some countries or in any."""
        rows = (self._codes.rows(key) for key in self._code_keys(code, countries))
        return [self._code_at(found[0]) for found in rows if found]

    def codes_near(self, code: str, countries: tuple[str, ...]) -> list[Place]:
        """For a code that is not listed, the one before it that differs only in its last digits."""
        found = []
        for key in self._code_keys(code, countries):
            rows = self._codes.rows(key[: max(4, len(key) - 2)], as_prefix=True)
            listed = self._codes.text[rows.start : rows.stop].to_pylist()
            if listed:
                found.append(self._code_at(rows[max(0, bisect_left(listed, key) - 1)]))
        return found

    def centres(self, regions: set[int]) -> list[Place]:
        """Where the people of these regions live on average: one place for each country."""
        found = []
        for country in sorted({self._country_of[region] for region in regions}):
            own = sorted(region for region in regions if self._country_of[region] == country)
            found.append(self._centre(own, country)._replace(region=own[0]))
        return found

    def country_centre(self, country: str) -> list[Place]:
        regions = self._regions_of((country,))
        return [self._centre(regions, country)] if regions else []

    def nearest_towns(self, positions: Floats) -> list[Place]:
        """The nearest town to each of a few positions, given as (lon, lat)."""
        towns = self._town_points
        wanted = Geometry("globe").points(positions)
        return [self._towns_at(np.array([(towns @ point).argmax()]))[0] for point in wanted]

    @cached_property
    def _town_points(self) -> Floats:
        steps = np.column_stack([self._towns.numbers[axis] for axis in ("lon", "lat")])
        return Geometry("globe").points(steps / STEPS_PER_DEGREE)

    def _towns_under(self, key: str) -> list[Place]:
        rows = self._names.rows(key)
        return self._towns_at(self._names.numbers["town"][rows.start : rows.stop]) if rows else []

    def _regions_of(self, countries: tuple[str, ...]) -> list[int]:
        return [region for region, own in enumerate(self._country_of) if own in countries]

    def _centre(self, regions: list[int], country: str) -> Place:
        inside = np.isin(self._towns.numbers["region"], regions)
        x, y, z = (self._towns.numbers["population"][inside] + 1.0) @ self._town_points[inside]
        lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(2).tolist()
        return Place("", country, -1, lat, lon)

    def _code_keys(self, code: str, countries: tuple[str, ...]) -> list[str]:
        compact = spelling.compact_code(code)
        return [
            country + key
            for country in countries or self._digits
            if country in self._digits
            if (key := spelling.code_key(compact, country, self._digits[country]))
        ]

    def _code_at(self, row: int) -> Place:
        key = self._codes.text[row].as_py()
        region, lat, lon = (int(self._codes.numbers[c][row]) for c in ("region", "lat", "lon"))
        return Place(key[2:], key[:2], region, lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE)

    def _towns_at(self, rows: Ints) -> list[Place]:
        names, numbers = self._towns.text, self._towns.numbers
        columns = (numbers[c][rows].tolist() for c in ("region", "lat", "lon", "population"))
        towns = [
            Place(
                names[row].as_py(),
                self._country_of[region],
                region,
                lat / STEPS_PER_DEGREE,
                lon / STEPS_PER_DEGREE,
                population,
            )
            for row, region, lat, lon, population in zip(rows.tolist(), *columns, strict=True)
        ]
        return sorted(towns, key=lambda town: -town.population)


@cache
def gazetteer() -> Gazetteer:
    return Gazetteer()
