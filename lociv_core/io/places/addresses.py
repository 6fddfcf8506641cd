"""An address, the ways of reading one that is typed in a line, and the places that it can mean."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from lociv_core.io.places.gazetteer import Place, gazetteer
from lociv_core.io.places.spelling import name_key

SAME_PLACE_KM = 15  # namesakes this close, such as a town and its old centre, are one place
CODE_REACH_KM = 60  # how far a postal code's middle may lie from the town that it serves
# A town this many times the size of any namesake is the one meant: Paris, but not Portland.
DOMINANCE = 15
_WELL_KNOWN = 50_000  # people, for a town to be taken by its size alone

_CODE = re.compile(
    r"(?<![\w-])(?:[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d"  # British, Canadian
    r"|(?:[A-Z]{1,2}-)?(?:\d{2,5}-\d{3,4}|\d{3} \d\d|\d{4,9})|[A-Z]{1,2}\d[A-Z\d]?$)(?![\w-])",
    re.I,
)
_DUTCH_LETTERS = re.compile(r"(?<=\b\d{4}) ?[A-Z]{2}(?= [A-Z'])")
_DEGREES = r"([-+]?\d{1,3}(?:\.\d+)?)"
_POSITION = re.compile(rf"(?:(.*) at )?{_DEGREES} *(?:[,;] *| ){_DEGREES}")
_LONGEST_LINE = 300
_WORDS_IN_A_NAME = 4


class Method(Enum):
    """How an address was placed, or why it was not, in the words that the user sees."""

    CODE = "by postal code"
    TOWN = "by town"
    TOWN_NOT_CODE = "by town, as the postal code is not listed"
    LARGEST = "as by far the largest town of that name"
    NEIGHBOURS = "by town, in the other sites' country"
    AREA = "in the middle of the region or country"
    GIVEN = "as you chose"
    LIKELIEST = "at the first choice, as you allowed"
    VAGUE = "names no town or postal code"
    AMBIGUOUS = "could be several places"
    CONFLICT = "has parts that disagree"
    STRAY = "would lie far from the other sites"
    UNKNOWN = "was not found"

    @property
    def is_open(self) -> bool:
        """Whether the user must be asked."""
        return self.name in ("VAGUE", "AMBIGUOUS", "CONFLICT", "STRAY", "UNKNOWN")

    @property
    def is_guess(self) -> bool:
        """Whether the address alone could have meant another place."""
        return self.name in ("LARGEST", "NEIGHBOURS", "LIKELIEST")


class Address(NamedTuple):
    """Any part may be blank. ``line`` is a whole address in one cell."""

    city: str = ""
    region: str = ""
    postal_code: str = ""
    country: str = ""
    line: str = ""

    @property
    def is_area(self) -> bool:
        return not (self.city or self.postal_code or self.line)

    @property
    def is_bare_number(self) -> bool:
        """Whether it is a postal code that dozens of countries might have."""
        has_words = self.city or self.region or self.country
        return not has_words and (self.postal_code or self.line).replace("-", "").isdigit()

    def __str__(self) -> str:
        line = "" if self.city or self.postal_code else self.line
        return ", ".join(filter(None, [line, *self[:4]]))


class Found(NamedTuple):
    """``places`` start with the one taken; if the method is open, they are the ones to offer."""

    method: Method
    places: tuple[Place, ...] = ()


def position_in(text: str) -> Place | None:
    """The place at a latitude and longitude, typed in that order, perhaps after "NAME at"."""
    if found := _POSITION.fullmatch(text.strip()[:_LONGEST_LINE]):
        lat, lon = float(found[2]), float(found[3])
        if abs(lat) <= 90 and abs(lon) <= 180:
            return Place(found[1] or f"{lat:g}, {lon:g}", "", -1, lat, lon)
    return None


def look_up(address: Address, countries: tuple[str, ...] = ()) -> Found:
    """What an address says by itself. ``countries`` are searched if it names none."""
    if address.line and not (address.city or address.postal_code):
        return _look_up_line(address, countries)
    found = _look_up_parts(address, countries)
    if address.city and not found.places and not address.postal_code:
        # A column of towns often holds more, as in "Springfield, IL".
        return _look_up_line(address._replace(city="", line=address.city), countries)
    return found


def _look_up_parts(address: Address, countries: tuple[str, ...]) -> Found:
    if address.country and not (countries := gazetteer().countries(address.country)):
        # A country that is not recognised is no licence to search the world unasked.
        return Found(Method.UNKNOWN, look_up(address._replace(country="")).places)
    regions = gazetteer().regions(address.region, countries) if address.region else set()
    if not (address.city or address.postal_code):
        return _area(address, countries, regions)
    towns = _within(gazetteer().towns(address.city), countries) if address.city else []
    if address.postal_code:
        return _by_code(address, countries, regions, towns)
    return _by_town(address, countries, regions, towns)


def suggestions(address: Address, countries: tuple[str, ...]) -> tuple[Place, ...]:
    """Places that an unknown address might mean. This is slow, so it is asked for on demand."""
    if address.line and not (address.city or address.postal_code):
        readings = list(_readings(address))
        address = readings[0][1] if readings else address
    countries = gazetteer().countries(address.country) or countries
    regions = gazetteer().regions(address.region, countries) if address.region else set()
    near = gazetteer().codes_near(address.postal_code, countries) if countries else []
    middle = _area(address, countries, regions).places[:1] if regions else ()
    return (*gazetteer().towns_like(address.city, countries, regions), *near, *middle)


def _area(address: Address, countries: tuple[str, ...], regions: set[int]) -> Found:
    if address.region:
        centres = gazetteer().centres(regions)
    else:
        centres = gazetteer().country_centre(countries[0]) if address.country else []
    if not centres:
        return Found(Method.UNKNOWN)
    # Without a country, "North" is a sales territory as likely as some country's province.
    return Found(Method.AREA if countries and len(centres) == 1 else Method.AMBIGUOUS, (*centres,))


def _by_code(
    address: Address, countries: tuple[str, ...], regions: set[int], towns: list[Place]
) -> Found:
    towns = [town for town in towns if town.region in regions] or towns
    named = [*(town.country for town in towns), *_countries_of(regions)]
    searched = countries or tuple(dict.fromkeys(named))
    codes = gazetteer().codes(address.postal_code, searched)
    if agreed := _agreeing(codes, towns):
        return Found(Method.CODE if len(_apart(agreed)) == 1 else Method.AMBIGUOUS, tuple(agreed))
    inside = [code for code in codes if code.region in regions]
    if towns and not _within(codes, tuple(town.country for town in towns)) and not inside:
        near = gazetteer().codes_near(address.postal_code, searched)
        served = [town for town in towns if any(town.km_to(c) <= CODE_REACH_KM for c in near)]
        found = _by_town(address, countries, regions, served or towns)
        return found._replace(method=Method.TOWN_NOT_CODE) if found.method is Method.TOWN else found
    if len(inside) == 1 and not any(town.region in regions for town in towns):
        return Found(Method.CODE, tuple(inside))  # the town is too small to be listed, or misspelt
    if towns or (codes and regions and not inside and countries):
        return Found(Method.CONFLICT, (*_apart(towns)[:5], *(inside or codes)[:3]))
    if not codes:
        return Found(Method.UNKNOWN)
    # Digits alone are a code in many countries, some of which have no list here.
    sure = countries or not codes[0].name.isdigit()
    return Found(Method.CODE if sure and len(_apart(codes)) == 1 else Method.AMBIGUOUS, (*codes,))


def _agreeing(codes: list[Place], towns: list[Place]) -> list[Place]:
    """The codes that serve one of the towns, under its name."""
    agreed = []
    for code in codes:
        town = min(_within(towns, (code.country,)), key=code.km_to, default=None)
        if town and code.km_to(town) <= CODE_REACH_KM:
            agreed.append(code._replace(name=f"{code.name} {town.name}"))
    return agreed


def _by_town(
    address: Address, countries: tuple[str, ...], regions: set[int], towns: list[Place]
) -> Found:
    is_small = not towns or towns[0].population < _WELL_KNOWN
    if is_small and not address.region and (areas := _areas_called(address.city, countries, towns)):
        is_sure = len(areas) == 1 and not towns and bool(countries or areas[0].region < 0)
        return Found(Method.AREA if is_sure else Method.AMBIGUOUS, (*areas, *towns))
    if not towns:
        return Found(Method.UNKNOWN)
    inside = [town for town in towns if town.region in regions]
    if address.region and not inside:
        if regions and countries:
            return Found(Method.CONFLICT, tuple(_apart(towns)))
        around = gazetteer().regions_around(address.region)
        inside = [town for town in towns if town.region in around]
        if not (inside or countries):  # the region is unexplained, so the country is a guess
            return Found(Method.AMBIGUOUS, tuple(_apart(towns)))
    return _among(address.city, inside or towns, same_region=bool(inside))


def _areas_called(name: str, countries: tuple[str, ...], towns: list[Place]) -> list[Place]:
    """ "Texas" is more likely the state than the village in Queensland."""
    if len(name) <= 3:
        return []
    regions = gazetteer().regions(name)
    if any(town.region in regions for town in towns):
        return []
    whole = [gazetteer().country_centre(country) for country in gazetteer().countries(name)[:1]]
    return _within([*gazetteer().centres(regions), *(whole[0] if whole else [])], countries)


def _among(name: str, towns: list[Place], *, same_region: bool) -> Found:
    first, *rivals = _apart(towns)
    if not rivals:
        return Found(Method.TOWN, (first,))
    known = first.population >= _WELL_KNOWN or (same_region and first.population > 0)
    if name_key(name) not in name_key(first.name):
        # "Pueblo" is another name of Puebla, but the very name of a city in Colorado.
        exact = [rival for rival in rivals if name_key(rival.name) == name_key(name)]
        if exact and (first.population < _WELL_KNOWN or exact[0].population >= _WELL_KNOWN):
            known = False
    if known and first.population >= DOMINANCE * rivals[0].population:
        return Found(Method.LARGEST, (first, *rivals))
    return Found(Method.AMBIGUOUS, (first, *rivals))


def _apart(places: list[Place]) -> list[Place]:
    """Without those that lie beside an earlier one."""
    kept: list[Place] = []
    for place in places:
        # Most pairs are told apart by latitude alone: a degree is 111 km.
        close = (other for other in kept if abs(other.lat - place.lat) * 111 < SAME_PLACE_KM)
        if all(place.km_to(other) > SAME_PLACE_KM for other in close):
            kept.append(place)
    return kept


def _within(places: list[Place], countries: tuple[str, ...]) -> list[Place]:
    return [place for place in places if not countries or place.country in countries]


def _countries_of(regions: set[int]) -> tuple[str, ...]:
    return tuple(sorted({gazetteer().country_of(region) for region in regions}))


def _look_up_line(address: Address, countries: tuple[str, ...]) -> Found:
    """Pool the readings that explain most of the line: "Ontario, CA" has two."""
    best: list[Found] = []
    best_rank = (False, 0)
    for explained, reading in _readings(address):
        if best_rank > (True, explained):
            break
        found = _look_up_parts(reading, countries)
        rank = (found.method not in (Method.CONFLICT, Method.UNKNOWN), explained)
        if found.places and rank >= best_rank:
            best, best_rank = [*best, found] if rank == best_rank else [found], rank
    settled = [found for found in best if not found.method.is_open]
    firsts = _apart([found.places[0] for found in settled])
    if len(firsts) == 1:
        return settled[0]
    pooled = firsts or _apart([place for found in best for place in found.places])
    method = Method.AMBIGUOUS if firsts else best[0].method if best else Method.UNKNOWN
    return Found(method, tuple(pooled))


def _readings(address: Address) -> Iterator[tuple[int, Address]]:
    """Ways to split a line into town, region, code and country, with how many words each explains.

    The best come first. Whatever stands before the town is taken for a street.
    """
    line, code = _DUTCH_LETTERS.sub("", address.line[-_LONGEST_LINE:]), ""
    for found in _CODE.finditer(line):
        # A number that starts a line of several parts, before a word that is no town, is a house's.
        rest = re.split("[,;\n]", line[found.end() :])
        if found.start() or len(rest) == 1 or not rest[0].strip() or gazetteer().towns(rest[0]):
            code, around = found[0], f"{line[: found.start()]},{line[found.end() :]}"
    parts = [part.split() for part in re.split("[,;\n،]", around if code else line) if part.strip()]
    readings = []
    for country, before in _endings(parts):
        if country and (address.country or not gazetteer().countries(country)):
            continue
        countries = gazetteer().countries(country)
        for region, start in _endings(before):
            # The name of a county or a province need not be known, if it stands by itself.
            is_country = len(region) > 2 and gazetteer().countries(region)
            stands_alone = bool(start) and start == before[:-1] and not is_country
            known = bool(region and gazetteer().regions(region, countries))
            if region and (address.region or not (known or stands_alone)):
                continue
            for city, street in _endings(start):
                if city:
                    fits = _may_follow(street, start, city, is_last=not (region or code))
                    is_town = bool(_within(gazetteer().towns(city), countries))
                else:
                    fits, is_town = bool(code) and (known or not region), False
                if fits:
                    named = f"{city if is_town else ''} {region if known else ''} {country}"
                    own = Address(city, region or address.region, code, country or address.country)
                    readings.append((len(named.split()), own))
    return iter(sorted(readings, key=lambda reading: -reading[0]))


def _endings(parts: list[list[str]]) -> Iterator[tuple[str, list[list[str]]]]:
    """Nothing, then each run of words that ends the last part, with all that comes before it."""
    yield "", parts
    for count in range(1, len(parts[-1]) + 1 if parts else 0):
        if count <= _WORDS_IN_A_NAME or count == len(parts[-1]):
            rest = parts[-1][:-count]
            yield " ".join(parts[-1][-count:]), [*parts[:-1], rest] if rest else parts[:-1]


def _may_follow(street: list[list[str]], start: list[list[str]], city: str, is_last: bool) -> bool:
    """Whether what is left before a town can be dropped, unlike the "Nwe" of "Nwe York"."""
    if not street or any(character.isdigit() for word in street[-1] for character in word):
        return True
    # In "Springfeld, Washington" the last part is a region, though a town has its name.
    return street == start[:-1] and not (is_last and gazetteer().regions(city))
