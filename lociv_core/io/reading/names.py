"""The names that planners give to tables and columns.

Names are compared as keys: lower case, without spaces or punctuation. In each list the better name
comes first. Names after a bar are loose: they could mean something else, so they count only in a
sheet that does not already follow the file format.
"""

import re
import unicodedata
from functools import cache, lru_cache

from lociv_core.model.schema import COLUMNS, SITE_TABLES

LANE_TABLES = ("inbound_lanes", "outbound_lanes")
MATRIX_TABLES = ("covariance", "correlation")
TABLE_LABELS = {
    "retailers": "Retailers",
    "warehouses": "Warehouses",
    "plants": "Plants",
    "outbound_lanes": "Lanes to retailers",
    "inbound_lanes": "Lanes from plants",
    "demand_history": "Sales history",
    "covariance": "Covariance matrix",
    "correlation": "Correlation matrix",
    "settings": "Settings",
}

_SITE_WORDS = {
    "plants": "plant factory supplier vendor source manufacturer producer mill",
    "warehouses": "warehouse dc depot distributioncentre distributioncenter hub wh whs rdc "
    "fulfilmentcentre fulfillmentcenter candidate facility",
    "retailers": "retailer customer store shop client outlet dealer branch demandpoint shipto",
}
# Words in a sheet's title, the most telling first.
_TITLE_WORDS = {
    "settings": "setting parameter param config configuration assumption option",
    "covariance": "covariance cov covar",
    "correlation": "correlation corr correl",
    "distances": "distance mile km time duration",
    "inbound_lanes": "inbound",
    "outbound_lanes": "outbound",
    "lanes": "lane route freight transport transportation shipping delivery arc rate matrix",
    "demand_history": "history historical timeseries",
    **_SITE_WORDS,
    "demand": "demand sale order forecast",
    "costs": "cost",
}
_DEMAND = (
    "demand meandemand demandmean averagedemand avgdemand demandavg demandaverage expecteddemand "
    "demandunits demandqty demandquantity totaldemand | mean mu forecast sales unitssold "
    "salesunits salesvolume averagesales avgsales quantity qty units orderquantity weight volume "
    "pallets cases tonnes tons"
)
_FIXED_COST = "fixedcosts operatingcost runningcost | fixed rent opex overhead cost"
_STATUS = "| sitestatus openclosed"
_UNIT_COST = (
    "costperunit unitcosts transportcost transportationcost shippingcost freightcost deliverycost "
    "| cost costs freight rate"
)
_FROM, _TO = "from origin source fromid originid", "to destination dest toid destinationid"
_COLUMN_NAMES = {
    "sites": {
        "id": "| siteid locationid nodeid code sitecode locationcode identifier key index no nr "
        "accountno accountnumber accountid accountcode",
        "name": "| sitename locationname site location label city town",
        "lat": "latitude latdeg breitengrad latitud | gpslat geolat",
        "lon": "longitude lng long londeg langengrad longitud | gpslon gpslng geolon",
        "x": "xcoord xcoordinate coordx | easting xpos",
        "y": "ycoord ycoordinate coordy | northing ypos",
    },
    "plants": {"fixed_cost": _FIXED_COST, "status": _STATUS},
    "warehouses": {
        "fixed_cost": _FIXED_COST,
        "capacity": "maxcapacity maximumcapacity throughputcapacity maxthroughput | cap maxweight "
        "maxunits maxvolume",
        "holding_cost": "holdingcosts carryingcost inventoryholdingcost inventorycarryingcost "
        "unitholdingcost holdingcostperunit | holding storagecost inventorycost",
        "order_cost": "orderingcost ordercosts costperorder | setupcost",
        "shortage_cost": "stockoutcost shortagepenalty backordercost | penaltycost",
        "unit_price": "sellingprice salesprice priceperunit | price",
        "backorder_fraction": "backordershare backorderrate backorderratio | backorder backorders",
        "status": _STATUS,
        "current_plant": "currentfactory currentsupplier todaysplant | plant factory supplier",
    },
    "retailers": {
        "demand_mean": _DEMAND,
        "demand_std": "demandsd demandstdev demandstddev stddemand demandstandarddeviation "
        "standarddeviation stddev stdev demandspread | std sd sigma",
        "demand_variance": "demandvar variancedemand | variance var",
        "demand_cv": "| coefficientofvariation cv",
        "pinned_warehouse": "pinneddc pinneddepot pinnedto forcedwarehouse | pinned",
        "current_warehouse": "currentdc currentdepot todayswarehouse | servedby assignedwarehouse "
        "assigneddc warehouse dc depot",
    },
    "inbound_lanes": {
        "plant": f"| {_FROM}",
        "warehouse": f"| {_TO}",
        "unit_cost": _UNIT_COST,
        "shipment_cost": "costpershipment costpertruck truckcost |",
        "lead_time": "| transittime",
        "lead_time_days": "leadtimeindays transitdays transittimedays | days",
        "fixed_cost": "fixedcosts |",
    },
    "outbound_lanes": {"warehouse": f"| {_FROM}", "retailer": f"| {_TO}", "unit_cost": _UNIT_COST},
    "demand_history": {
        "retailer": "| region location site market id name",
        "date": "| orderdate salesdate invoicedate weekending weekstarting weekstart weekof datum "
        "timestamp ds day week month period",
        "demand": "| sales unitssold quantity qty units salesunits salesqty orderquantity volume "
        "weight sold value",
    },
}
ROLE_NAMES = ("role", "sitetype", "locationtype", "facilitytype", "nodetype", "type", "kind",
              "category", "echelon", "tier", "level")  # fmt: skip
PERIOD_WORDS = {
    "day": "daily|days?",
    "week": "weekly|weeks?|wk",
    "month": "monthly|months?",
    "year": "yearly|annual|annually|annum|years?|yr",
}
DURATION_WORDS = PERIOD_WORDS | {"quarter": "quarterly|quarters?|qtr", "hour": "hourly|hours?|hrs?"}
SPAN = re.compile(r"(?<![\d.,])([1-9]\d{0,2})[-_ ]?(day|week|month|quarter|year)s?\b", re.I)
_UNITS = re.compile(r"\(.*?\)|\[.*?\]")
_QUALIFIERS = re.compile(rf"{'|'.join(DURATION_WORDS.values())}|per|in|usd|eur|gbp|kg|deg|degrees")
_SITE_OF_COLUMN = {"plant": "plants", "warehouse": "warehouses", "retailer": "retailers"}


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """ "fixedCosts_2024" as ("fixed", "costs", "2024"), without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", plain.replace("'", "").replace("’", ""))
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def key(name: str) -> str:
    return "".join(words(name))


def bare_key(name: str) -> str:
    """The key without units or periods: "Annual demand (kg)" gives "demand"."""
    return "".join(word for word in words(_UNITS.sub(" ", name)) if not _QUALIFIERS.fullmatch(word))


def duration_in(name: str) -> str | None:
    """The unit of time in a name such as "Annual demand"; "12 months" is a span, not a unit."""
    parts = words(SPAN.sub(" ", name))
    found = (u for u, names in DURATION_WORDS.items() for w in parts if re.fullmatch(names, w))
    return next(found, None)


def period_in(name: str) -> str | None:
    """The same, if it is one that a scenario can have as its period."""
    return unit if (unit := duration_in(name)) in PERIOD_WORDS else None


def _singulars(word: str) -> set[str]:
    return {word, word.removesuffix("s"), word.removesuffix("es"), re.sub("ies$", "y", word)}


def title_hint(title: str) -> str | None:
    """The kind of table that a title points to: a table's name, or a vaguer group of them."""
    parts = words(title)
    joined = (*parts, key(title), *map(str.__add__, parts, parts[1:]))
    forms = {form for word in joined for form in _singulars(word)}
    return next((kind for kind, names in _TITLE_WORDS.items() if forms & set(names.split())), None)


def role_of(text: str) -> str | None:
    """The table of sites that a role such as "Factory" or "Regional DC" belongs in."""
    hint = title_hint(text)
    return hint if hint in SITE_TABLES else "retailers" if hint == "demand" else None


def site_names(table: str, *endings: str) -> list[str]:
    return [word + ending for ending in endings for word in _SITE_WORDS[table].split()]


def standard_columns(table: str) -> list[str]:
    """The columns that a table can take from a sheet."""
    return list(dict.fromkeys([*COLUMNS.get(table, ()), *_COLUMN_NAMES.get(table, ())]))


def column_label(table: str, column: str) -> str:
    if column == "demand_cv":
        return "Spread, share of mean"
    known = COLUMNS.get(table, {})
    return known[column].label if column in known else column.capitalize()


@cache
def column_names(table: str, column: str, loose: bool) -> list[str]:
    """The keys that a column goes by, its standard name first."""
    listed = _COLUMN_NAMES[table].get(column) or _COLUMN_NAMES["sites"].get(column, "|")
    firm, vague = (part.split() for part in listed.split("|"))
    if column == "id":
        firm += site_names(table, "id")
        vague = site_names(table, "code", "no", "number", "nr") + vague
    elif column == "name":
        firm += site_names(table, "name")
        vague = site_names(table, "") + vague
    elif column in _SITE_OF_COLUMN:
        firm += site_names(_SITE_OF_COLUMN[column], "id", "", "code", "no", "number", "name")
    return [key(column), *firm, *(vague if loose else [])]


@cache
def known_columns() -> dict[str, str]:
    """Every key that names a column, with one column that it may stand for."""
    tables = [table for table in _COLUMN_NAMES if table != "sites"]
    pairs = [(table, column) for table in tables for column in standard_columns(table)]
    known = {name: column for table, column in pairs for name in column_names(table, column, True)}
    return dict.fromkeys(ROLE_NAMES, "role") | known
