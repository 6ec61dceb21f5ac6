"""Render a template, in a language. Everything put into one is escaped."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from runlife.i18n import translator

_PACKAGE = Path(__file__).parents[1]
STYLESHEET = Path(__file__).parent / "style.css"


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no model has."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


@cache
def _environment(language: str) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([_PACKAGE / "reports/templates", _PACKAGE / "web/templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["percent"] = percent
    environment.globals.update(
        _=translator(language), language=language, stylesheet=Markup(STYLESHEET.read_text())
    )
    return environment


def render(template: str, language: str = "en", /, **values: object) -> str:
    return _environment(language).get_template(template).render(values)
