"""The templates of reports and pictures. Every value put into one is escaped."""

from functools import cache

import jinja2

from lociv_core.model.wording import counted
from lociv_core.viz import format as formats
from lociv_core.viz import theme

# XML forbids most control characters, even escaped.
_UNPRINTABLE = dict.fromkeys([*range(9), 11, 12, *range(14, 32), 0xFFFE, 0xFFFF])


def render(template: str, **values: object) -> str:
    """Fill a file of the templates folder."""
    return _environment().get_template(template).render(values).translate(_UNPRINTABLE)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lociv_core.viz"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=formats.number, percent=formats.percent, counted=counted)
    environment.globals["theme"] = theme
    return environment
