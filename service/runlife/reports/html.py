"""Render a template, in a language. Everything put into one is escaped."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from runlife.core.i18n import translator
from runlife.records.shown import depth_unit, percent, significant

__all__ = ["STYLESHEET", "percent", "render"]

_PACKAGE = Path(__file__).parents[1]
STYLESHEET = Path(__file__).parent / "style.css"


@cache
def _environment(language: str, units: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([_PACKAGE / "reports/templates", _PACKAGE / "app/web/templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(percent=percent, significant=significant)
    environment.globals.update(
        _=translator(language, units),
        language=language,
        depth_unit=depth_unit(translator(language, units)),
        stylesheet=Markup(STYLESHEET.read_text("utf-8")),
    )
    return environment


def render(template: str, language: str = "en", units: str = "metric", /, **values: object) -> str:
    return _environment(language, units).get_template(template).render(values)
