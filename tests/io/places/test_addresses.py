"""Placing addresses. The expected positions are the towns' own, from an atlas."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from lociv_core.io import places
from lociv_core.io.places.addresses import Address, Method
from lociv_core.io.places.gazetteer import Place
from lociv_core.io.places.placing import as_answer, choices, find_town, locate, place_all
from lociv_core.model.errors import InputError

MUNICH, BOSTON, ILLINOIS = (48.14, 11.58), (42.36, -71.06), (39.80, -89.64)
TEXAS = [Address(town, "TX") for town in ("Dallas", "Austin", "Waco", "Tyler", "Houston")]
STATES = [Address(town) for town in ("Chicago", "Seattle", "Los Angeles", "Philadelphia", "Tucson")]


def km_off(found, position):
    assert not found.method.is_open, found
    return found.places[0].km_to(Place("", "", -1, *position))


def among(others, address, **options):
    return place_all([*others, address], **options)[address]


@pytest.mark.parametrize(
    ("address", "position"),
    [
        (Address("Springfield", "IL"), ILLINOIS),
        (Address("SPRINGFIELD", "Illinois", country="USA"), ILLINOIS),
        (Address("Springfield", postal_code="62704"), ILLINOIS),
        (Address("Springfeld", "IL", "62704"), ILLINOIS),
        (Address("Nadi", "IL", "62704"), ILLINOIS),  # the only town so called is in Fiji
        (Address("Springfield, IL"), ILLINOIS),
        (Address(line="12345 Main St, Springfield, IL"), ILLINOIS),
        (Address(line="1 Main St Springfield IL 62704-1234"), ILLINOIS),
        (Address(line="Hauptstr. 5, 80331 München"), MUNICH),
        (Address("Muenchen", country="Deutschland"), MUNICH),
        (Address("Monaco di Baviera"), MUNICH),
        (Address(postal_code="D-80331", country="Allemagne"), MUNICH),
        (Address(postal_code="2108", country="US"), BOSTON),
        (Address(postal_code="2108.0", region="MA"), BOSTON),
        (Address(postal_code="21081234", country="US"), BOSTON),
        (Address(postal_code="1067", country="DE"), (51.05, 13.74)),
        (Address(postal_code="901", country="US"), (18.47, -66.11)),
        (Address(postal_code="ls1 4ap"), (53.80, -1.55)),
        (Address(postal_code="M5V 2T6"), (43.65, -79.38)),
        (Address(postal_code="1012 AB", country="Nederland"), (52.37, 4.90)),
        (Address(postal_code="100-0005", country="日本"), (35.68, 139.77)),
        (Address("Ontario", "CA"), (34.06, -117.65)),
        (Address("London", "ON"), (42.98, -81.25)),
        (Address("Ft. Worth", "Tx"), (32.75, -97.33)),
        (Address("Franklin", "TX"), (31.03, -96.49)),  # which El Paso was once called
        (Address("Łódź"), (51.76, 19.46)),
        (Address("Москва"), (55.75, 37.62)),
        (Address("上海市"), (31.23, 121.47)),
        (Address("اصفهان", country="ایران"), (32.65, 51.67)),
        (Address("Lyon Cedex 03", country="FR"), (45.76, 4.84)),
    ],
    ids=str,
)
def test_an_address_is_placed(address, position):
    assert km_off(among([], address), position) < 12


@pytest.mark.parametrize(
    ("address", "method"),
    [
        (Address("Springfield"), Method.AMBIGUOUS),
        (Address("Springfield", country="US"), Method.AMBIGUOUS),
        (Address("Portland", country="US"), Method.AMBIGUOUS),
        (Address("Pueblo"), Method.AMBIGUOUS),
        (Address("Texas"), Method.AMBIGUOUS),
        (Address("Lyon", "TX"), Method.AMBIGUOUS),
        (Address(postal_code="10001"), Method.AMBIGUOUS),
        (Address("Jackson", "TN", "29831"), Method.CONFLICT),
        (Address("Chicago", "Oregon", country="US"), Method.CONFLICT),
        (Address("Chicago", country="Atlantis"), Method.UNKNOWN),
        (Address(line="Springfeld, Washington"), Method.UNKNOWN),
        (Address(line="Nwe York"), Method.UNKNOWN),
        (Address(line=",,"), Method.UNKNOWN),
    ],
    ids=str,
)
def test_a_doubtful_address_is_left_open(address, method):
    assert among([], address).method is method


def test_the_other_sites_give_the_country():
    assert km_off(among(STATES, Address("Toledo")), (41.66, -83.55)) < 12
    assert km_off(among(TEXAS, Address(postal_code="2108")), BOSTON) < 12
    assert among(STATES, Address("Vancouver")).method is Method.AMBIGUOUS
    assert among(STATES, Address("Bergen")).method is Method.AMBIGUOUS


def test_bare_codes_show_their_country_together():
    codes = [
        Address(postal_code=code)
        for code in "2108 10001 60607 77002 85004 98101 33130 80202 55401 97204 7102 4101".split()  # noqa: SIM905
    ]
    found = place_all(codes)
    assert {each.places[0].country for each in found.values()} == {"US"}
    assert km_off(found[codes[0]], BOSTON) < 12


def test_the_largest_namesake_is_taken_only_if_the_other_sites_agree():
    capitals = [Address(town) for town in ("London", "Berlin", "Madrid", "Rome")]
    assert km_off(among(capitals, Address("Paris")), (48.86, 2.35)) < 12
    found = among(TEXAS, Address("Paris"))
    assert found.method.is_open
    assert found.places[0].label == "Paris, Texas, US"


def test_every_choice_on_offer_settles_its_address():
    for address in (Address("Springfield"), Address("Reno", "TX"), Address(postal_code="10001")):
        offered = among([], address).places
        assert len(offered) > 1
        for place in offered:
            assert km_off(among([], address, answers={address: as_answer(place)}), place[3:5]) < 1


def test_a_misspelt_town_is_offered_but_not_taken():
    address = Address("Chicgo", "IL")
    found = among([], address)
    assert found.method is Method.UNKNOWN
    assert choices(address, found)[0].label == "Chicago, Illinois, US"


def test_one_typed_town():
    in_britain = np.array([[-0.1, 51.5], [-1.5, 53.8], [-2.6, 51.5], [-4.3, 55.9]])
    assert locate("Birmingham", in_britain).country == "GB"
    assert locate("39.8, -89.6")[3:5] == (39.8, -89.6)
    assert find_town("").method is Method.UNKNOWN
    with pytest.raises(InputError, match="Springfield, Illinois, US"):
        locate("Springfield")


def test_the_gazetteer_is_small_and_is_not_opened_by_an_import():
    data = Path(places.__file__).parent / "data"
    assert sum(file.stat().st_size for file in data.glob("*.*")) < 10_000_000
    script = (
        "import lociv_core.io.places.placing as placing;"
        "assert placing.gazetteer.cache_info().currsize == 0"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
