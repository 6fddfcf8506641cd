"""Placing many addresses at once: what one leaves open, the others may settle or call in doubt."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lociv_core.io.places.addresses import (
    DOMINANCE,
    Address,
    Found,
    Method,
    look_up,
    position_in,
    suggestions,
)
from lociv_core.io.places.gazetteer import Place, gazetteer
from lociv_core.model.arrays import Floats
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.geometry import Geometry
from lociv_core.model.wording import listing

_GLOBE = Geometry("globe")
_MOST = 0.8  # of the addresses must fit one country for it to be taken as theirs
_LEAD = 0.1  # of the addresses, and at least two, must fit it and not the next best
_ALONE = 0.1  # where more sites than this are alone in their country, any country may come next
_POSITIONS_SAMPLED = 25
_NUMBERS_SAMPLED = 200
_CITY = 100_000  # people
_MARGIN_KM = 300  # added to twice the radius that holds nine sites in ten
_CHOICES_NAMED = 4


def place_all(
    addresses: Iterable[Address],
    *,
    country: str | None = None,
    answers: Mapping[Address, str] | None = None,
    positions: Floats | None = None,
) -> dict[Address, Found]:
    """Where each address is. An open method says that the user must be asked.

    Args:
        addresses: Those of one network.
        country: For the addresses that name none.
        answers: A fuller address, or a latitude and longitude, to use in place of an address.
        positions: (lon, lat) of the network's sites that are placed already.
    """
    stated = _stated_country(country)
    found = dict.fromkeys(addresses, Found(Method.AMBIGUOUS))
    given = {a: _answered(text, stated) for a, text in (answers or {}).items() if a in found}
    # Bare numbers are slow to try in every country, and a sample shows whose they are.
    numbers = [address for address in found if address.is_bare_number and not stated]
    put_off = set(numbers) - set(numbers[:: 1 + len(numbers) // _NUMBERS_SAMPLED])
    found |= {a: look_up(a, stated) for a in found if a not in put_off} | given
    positions = np.empty((0, 2)) if positions is None else positions
    free = [a for a in found if a not in given and _is_guess(a, found[a])]
    home = stated
    if free and not stated:
        home = _home_countries([each for each in found.values() if each.places], positions)
        found |= {a: _at_home(a, found[a], home) for a in free if home and found[a].method.is_open}
    settled = [each.places[0] for each in found.values() if not each.method.is_open]
    every = np.vstack([positions, _positions_of(settled)])
    if free and len(every) > 1:
        extent = _Extent(every)
        found |= {a: _beside_the_rest(a, found[a], extent, home) for a in free}
    return found


def choices(address: Address, found: Found, country: str | None = None) -> tuple[Place, ...]:
    """The places to offer for an address, the likeliest first."""
    return found.places or suggestions(address, gazetteer().countries(country or ""))


def find_town(text: str, positions: Floats | None = None) -> Found:
    """One typed town, address or position, for a network whose sites are at these (lon, lat)."""
    if place := position_in(text):
        return Found(Method.GIVEN, (place,))
    address = Address(line=text.strip())
    found = place_all([address], positions=positions)[address]
    return found._replace(places=choices(address, found))


def locate(text: str, positions: Floats | None = None) -> Place:
    """The same, or an InputError that names the places that the text could mean."""
    found = find_town(text, positions)
    if found.method.is_open:
        remedy = "Add its region or country, or give a latitude and longitude."
        raise InputError(Problem(explained(found), remedy, value=text))
    return found.places[0]


def explained(found: Found) -> str:
    """Why an address is open, with the places on offer."""
    labels = [f'"{as_answer(place)}"' for place in found.places[:_CHOICES_NAMED]]
    labels += [place.label for place in found.places[_CHOICES_NAMED:]]
    offer = f" The choices are {listing(labels, _CHOICES_NAMED - 1)}." if labels else ""
    offer = f" The nearest match is {labels[0]}." if len(labels) == 1 else offer
    if found.method is Method.AMBIGUOUS and len(labels) <= 1:
        return f"This address needs its country.{offer}"
    return f"This address {found.method.value}.{offer}"


def as_answer(place: Place) -> str:
    """Text that stands for this place alone: its label, or else its position."""
    found = _answered(place.label, ())
    is_same = not found.method.is_open and found.places[0].km_to(place) < 1
    return place.label if is_same else f"{place.label} at {place.lat:g}, {place.lon:g}"


def _stated_country(country: str | None) -> tuple[str, ...]:
    countries = gazetteer().countries(country or "")
    if country and not countries:
        remedy = "Give its name or its two letters, such as US (--country)."
        raise InputError(Problem("This is not a country.", remedy, value=country))
    return countries


def _answered(text: str, stated: tuple[str, ...]) -> Found:
    if place := position_in(text):
        return Found(Method.GIVEN, (place,))
    found = look_up(Address(line=text), stated)
    if (
        stated
        and found.method.is_open
        and not (abroad := look_up(Address(line=text))).method.is_open
    ):
        found = abroad
    named = [place for place in found.places if place.label == text]
    if len(named) == 1 or not found.method.is_open:
        return Found(Method.GIVEN, (*named, *found.places)[:1])
    return found


def _is_guess(address: Address, found: Found) -> bool:
    """Whether the other sites have a say: over a town's size, or a country that is not given."""
    if found.method in (Method.LARGEST, Method.AMBIGUOUS, Method.CONFLICT):
        return True
    parts = sum(map(bool, address[:3])) or address.line.count(",") + 1
    return not address.country and parts == 1


def _home_countries(found: list[Found], positions: Floats) -> tuple[str, ...]:
    """The countries that the network plainly keeps to, if it does."""
    sample = positions[:: 1 + len(positions) // _POSITIONS_SAMPLED]
    sure = [town.country for town in gazetteer().nearest_towns(sample)] if len(sample) else []
    sure += [each.places[0].country for each in found if not each.method.is_open]
    counts = Counter(filter(None, sure))
    if counts.total() >= 3 and list(counts.values()).count(1) <= _ALONE * counts.total():
        return tuple(country for country, count in counts.most_common() if count > 1)
    fitting = [_likely_countries(each.places) for each in found if each.method is Method.AMBIGUOUS]
    total = counts.total() + len(fitting)
    counts.update(country for countries in fitting for country in countries)
    (best, most), (_, next_most), *_ = [*counts.most_common(2), ("", 0), ("", 0)]
    if most >= _MOST * total and most - next_most >= max(2, _LEAD * total):
        return gazetteer().countries(best)
    return ()


def _likely_countries(places: Sequence[Place]) -> set[str]:
    largest = max(place.population for place in places)
    return {place.country for place in places if DOMINANCE * place.population >= largest}


def _at_home(address: Address, found: Found, home: tuple[str, ...]) -> Found:
    """The address as the home countries alone would have it. Foreign namesakes stay on offer."""
    local = look_up(address, home)
    if not local.places:
        return local if address.is_bare_number else found
    foreign = [place for place in found.places if place.country not in home]
    by_name = local.method in (Method.TOWN, Method.LARGEST) and bool(foreign)
    return Found(Method.NEIGHBOURS if by_name else local.method, (*local.places, *foreign))


class _Extent:
    """A circle that the network's sites lie well within."""

    def __init__(self, positions: Floats) -> None:
        lon, lat = np.quantile(positions, 0.5, axis=0, method="lower")
        self._centre = Place("", "", -1, float(lat), float(lon))
        self._km = np.sort(_GLOBE.distance(positions, np.array([lon, lat])))
        # The farthest site is left out, or one stray among a few would vouch for itself.
        self._radius = 2 * np.quantile(self._km[:-1], 0.9, method="higher") + _MARGIN_KM
        self.is_known = len(positions) > 3

    def holds(self, place: Place) -> bool:
        return bool(self._centre.km_to(place) <= self._radius)


def _beside_the_rest(
    address: Address, found: Found, extent: _Extent, home: tuple[str, ...]
) -> Found:
    """Reopen a guess that the other sites speak against, as Texan towns do against Paris."""
    if found.method.is_open:
        return found._replace(places=tuple(sorted(found.places, key=lambda p: not extent.holds(p))))
    taken, *rivals = found.places
    inside = [rival for rival in rivals if extent.holds(rival)]
    is_abroad = not address.country and taken.country not in home
    if found.method is Method.NEIGHBOURS:
        # Among American sites, Vancouver may be over the border, and Bergen in Norway.
        larger = any(rival.population > taken.population for rival in inside)
        largest = max(rival.population for rival in rivals)
        if larger or largest >= max(_CITY, DOMINANCE * taken.population):
            return Found(Method.AMBIGUOUS, found.places)
    if not extent.holds(taken):
        # A village abroad is more often a misspelling of a town at home.
        if inside or (is_abroad and extent.is_known and taken.population < _CITY):
            return Found(Method.STRAY, (*inside, taken))
    elif is_abroad and any(rival.country in home and rival.population for rival in inside):
        return Found(Method.AMBIGUOUS, found.places)
    return found


def _positions_of(places: list[Place]) -> Floats:
    return np.array([(place.lon, place.lat) for place in places]).reshape(-1, 2)
