"""Giving a position to each site that has only an address, and asking where that is in doubt."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lociv_core.io.places.addresses import Address, Found, Method
from lociv_core.io.places.placing import choices, explained, place_all
from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.tables.ids import are_known, site_ids
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.schema import SITE_TABLES, texts
from lociv_core.model.settings import Settings
from lociv_core.model.wording import counted, listing

ADDRESS_COLUMNS = ("city", "region", "postal_code", "country", "address")
# This answer settles each address that is still open by its first choice.
THE_REST, LIKELIEST = "*", "likeliest"
_PROBLEMS_LISTED = 20

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Unplaced(Problem):
    """An address that the user must settle."""


@dataclass
class PlacedAddress:
    """The sites at one address, and what became of it. An answer to it goes under ``key``."""

    key: str
    address: Address
    found: Found = field(default=Found(Method.UNKNOWN))
    rows: list[tuple[str, int]] = field(default_factory=list)  # table, and place in it
    ids: list[str] = field(default_factory=list)

    @property
    def sites(self) -> int:
        return len(self.rows)

    @property
    def method(self) -> Method:
        return self.found.method

    @property
    def is_open(self) -> bool:
        return self.method.is_open


def place_sites(draft: Draft, settings: Settings) -> tuple[list[PlacedAddress], Settings]:
    """Fill in the draft's positions. Returns how, and settings that keep listed lanes' meaning."""
    findings, tables = draft.findings, draft.tables
    answers, country = findings.options.places, findings.options.country
    sites = {name: tables[name] for name in SITE_TABLES if name in tables}
    # What the first release stored has kept such columns unused, and must cost the same.
    if findings.version == 1 or any(_coordinates(t, "x", "y").size for t in sites.values()):
        return [], settings
    if not (placements := _gathered(sites, answers)):
        return [], settings
    positions = np.vstack([_coordinates(table, "lon", "lat") for table in sites.values()])
    exact = {name for name, table in sites.items() if _coordinates(table, "lon", "lat").size}
    exact |= {name for each in placements if not each.address.is_area for name, _ in each.rows}
    try:
        _look_up(placements, answers, country, positions, exact)
    except InputError as error:
        findings.problems += error.problems
        return [], settings
    if _lanes_suffice(tables) and not (answers or country):
        # Nothing rests on the positions, so they are not worth a question or a change of cost.
        if any(each.is_open for each in placements):
            findings.note(None, "Some addresses are in doubt, and the lanes need no positions.")
            return [], settings
        if not len(positions) and "unlisted_lanes" not in findings.options.settings:
            findings.note(None, "Only listed lanes are used (--set unlisted_lanes=distance).")
            settings = settings.replace(unlisted_lanes="forbidden")
    _fill(tables, placements)
    if summary := how_placed(placements):
        findings.note(None, summary)
    findings.problems += _problems(draft, [each for each in placements if each.is_open])
    if idle := set(answers) - {THE_REST, *(each.key for each in placements)}:
        findings.note(None, f"No site without a position goes by {listing(sorted(idle))}.")
    return placements, settings


def how_placed(placements: list[PlacedAddress]) -> str:
    """Such as "Placed 12 sites by address: 10 by postal code; 2 by town"."""
    settled = [each for each in placements if not each.is_open]
    counts = Counter(each.method for each in settled for _ in each.rows)
    ways = []
    for method, count in counts.most_common():
        guesses = [
            e.found.places[0].label for e in settled if e.method is method and method.is_guess
        ]
        examples = f" ({'; '.join(guesses[:3])}{'; …' * (len(guesses) > 3)})" if guesses else ""
        ways.append(f"{count:,} {method.value}{examples}")
    return f"Placed {counted(counts.total(), 'site')} by address: {'; '.join(ways)}." * bool(ways)


def _coordinates(sites: pd.DataFrame, *axes: str) -> np.ndarray:
    values = sites.reindex(columns=list(axes)).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    return values[np.isfinite(values).all(axis=1)]


def _gathered(sites: Tables, answers: Mapping[str, str]) -> list[PlacedAddress]:
    """The sites without a position, by address. One that is answered by its id stands alone."""
    placements: dict[tuple[Address, str], PlacedAddress] = {}
    for name, table in sites.items():
        if not answers and not set(ADDRESS_COLUMNS) & set(table):
            continue
        rows = np.flatnonzero(table.reindex(columns=["lat", "lon"]).isna().all(axis=1))
        bare = table.iloc[rows]
        parts = zip(*(texts(bare, column).tolist() for column in ADDRESS_COLUMNS), strict=True)
        for row, site, cells in zip(rows.tolist(), site_ids(bare).tolist(), parts, strict=True):
            address = Address(*cells)
            key = own if (own := f"{name}.{site}") in answers else str(address)
            if key:
                each = placements.setdefault((address, key), PlacedAddress(key, address))
                each.rows.append((name, row))
                each.ids.append(site)
    return list(placements.values())


def _look_up(
    placements: list[PlacedAddress],
    answers: Mapping[str, str],
    country: str | None,
    positions: np.ndarray,
    exact: set[str],
) -> None:
    """``exact`` names the tables in which some site has a position or a town."""

    def asked(each: PlacedAddress) -> Address:
        return each.address if each.key == str(each.address) else Address(line=each.key)

    given = {asked(each): str(answers[each.key]) for each in placements if each.key in answers}
    found = place_all(map(asked, placements), country=country, answers=given, positions=positions)
    for each in placements:
        each.found = found[asked(each)]
        # Beside sites with towns, a region alone is a gap in the data and not a market's middle.
        if each.method is Method.AREA and each.address.is_area and each.rows[0][0] in exact:
            each.found = each.found._replace(method=Method.VAGUE)
        if each.is_open and answers.get(THE_REST) == LIKELIEST:
            first = choices(each.address, each.found, country)[:1]
            each.found = Found(Method.LIKELIEST, first) if first else each.found


def _lanes_suffice(tables: Tables) -> bool:
    """Whether listed lanes reach every retailer, and every warehouse where there are plants."""

    def reached(end: str, lanes: str) -> bool:
        if lanes not in tables or f"{end}s" not in tables:
            return False
        sites, ends = tables[f"{end}s"], pd.Index(texts(tables[lanes], end).str.lower().unique())
        return bool(
            (are_known(site_ids(sites), ends) | are_known(texts(sites, "name"), ends)).all()
        )

    def priced(lanes: str) -> bool:
        costs = tables[lanes].reindex(columns=["unit_cost", "distance"])
        return bool(costs.notna().any(axis=None))

    inbound = "plants" not in tables or reached("warehouse", "inbound_lanes")
    return inbound and reached("retailer", "outbound_lanes") and priced("outbound_lanes")


def _fill(tables: Tables, placements: list[PlacedAddress]) -> None:
    found: dict[str, dict[int, tuple[float, float]]] = defaultdict(dict)
    for each in placements:
        for name, row in each.rows if not each.is_open else ():
            found[name][row] = each.found.places[0].lat, each.found.places[0].lon
    for name, rows in found.items():
        degrees = tables[name].reindex(columns=["lat", "lon"]).to_numpy(dtype=float, copy=True)
        degrees[list(rows)] = list(rows.values())
        tables[name] = tables[name].assign(lat=degrees[:, 0], lon=degrees[:, 1])


def _problems(draft: Draft, unsettled: list[PlacedAddress]) -> Iterator[Problem]:
    options = draft.findings.options
    for each in unsettled[:_PROBLEMS_LISTED]:
        table, row = each.rows[0]
        found = each.found._replace(places=choices(each.address, each.found, options.country))
        key = f"{table}.{each.ids[0]}" if set(each.key) & set('()"=$`') else each.key
        remedy = f'Give a fuller address, or a latitude and longitude (--place "{key}=ADDRESS").'
        if len({place.country for place in found.places}) != 1 and not each.address.country:
            remedy += "" if options.country else " Or name the sites' country (--country)."
        label = int(draft.tables[table].index[row])
        problem = Unplaced(explained(found), remedy, table, label)
        value = str(options.places.get(each.key, each.key))
        yield from (replace(own, value=value) for own in draft.in_users_terms([problem]))
    if (more := len(unsettled) - _PROBLEMS_LISTED) > 0:
        remedy = (
            f'Settle them, or take each one\'s first choice (--place "{THE_REST}={LIKELIEST}").'
        )
        yield Unplaced(f"{more:,} more addresses are in doubt.", remedy)
