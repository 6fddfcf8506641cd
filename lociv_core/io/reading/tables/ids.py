"""Finding the site that a cell refers to: by its id, or failing that by its name."""

import pandas as pd

from lociv_core.model.schema import texts


def site_ids(sites: pd.DataFrame) -> pd.Series:
    return texts(sites, "id" if "id" in sites else "name")


def known_labels(sites: pd.DataFrame) -> pd.Index:
    """All that these sites may be called, for use with ``are_known``."""
    labels = pd.concat([site_ids(sites), texts(sites, "name")])
    return pd.Index(_relaxed(labels[labels != ""]).unique())


def are_known(labels: pd.Series, known: pd.Index | None) -> pd.Series:
    if known is None:
        return pd.Series(False, index=labels.index)
    codes, distinct = pd.factorize(labels)
    found = known.get_indexer(pd.Index(_relaxed(pd.Series(distinct, dtype=str)))) >= 0
    return pd.Series(found[codes], index=labels.index)


def translations(labels: pd.Series | pd.Index, sites: pd.DataFrame) -> dict[str, str]:
    """The id meant by each label that is not one, where just one site fits."""
    ids = site_ids(sites)
    distinct = pd.Index(labels.unique(), dtype=str)
    strangers = distinct[(pd.Index(ids.unique()).get_indexer(distinct) < 0) & (distinct != "")]
    if strangers.empty:
        return {}
    meant: dict[str, str] = {}
    for column in (texts(sites, "name"), ids):
        keys = _relaxed(column)
        alone = ~keys.duplicated(keep=False)
        meant |= dict(zip(keys[alone].tolist(), ids[alone].tolist(), strict=True))
    pairs = zip(strangers.tolist(), _relaxed(strangers.to_series()).tolist(), strict=True)
    return {label: meant[key] for label, key in pairs if key in meant}


def _relaxed(labels: pd.Series) -> pd.Series:
    """In one letter case, and without the ".0" that a whole number picks up in an export."""
    lower = labels.str.lower()
    return lower.str.removesuffix(".0") if lower.str.endswith(".0").any() else lower
