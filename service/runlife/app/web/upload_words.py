"""A reader's messages name flags and lines of a map. On the Data page they name its controls."""

import re

from runlife.core.i18n import Translate

_OF_THE_MAP = re.compile(
    r"--map|\[columns\]|\[outcomes\]|totals =|a map settles|\n\[|\b(в карте|в схеме"
    r"|задаёт карта|уточняет карта|\] карты|\] схемы)"
)
_FLAG = re.compile(
    r"(give |укажите )?--([a-z-]+)( [a-z-]+ (?:or|или) --\2 [a-z-]+| (?:fraction|percent))?"
)


def for_the_page(text: str, _: Translate) -> str:
    controls = {
        "date-order": _("Order in dates"),
        "decimal": _("Decimal mark"),
        "units": _("Units where none is given"),
        "water-cut": _("Water cut"),
        "encoding": _("Encoding"),
        "day-start": _("A day starts at"),
        "timezone": _("Time zone"),
        "sheet": _("Sheet"),
        "well-name": _("Well, if the file names none"),
    }

    def named(flag: re.Match[str]) -> str:
        if flag[2] not in controls:
            return flag[0]
        return (_("set “{control}”") if flag[1] else _("“{control}”")).format(
            control=controls[flag[2]]
        )

    if "\n[columns]" in text:  # the rest is a map to start from
        text = text.partition("\n")[0]
    elif found := _OF_THE_MAP.search(text):
        head = text[: found.start()]
        cut = max(head.rfind("; "), head.rfind(", "))
        cut = cut if cut > 0 else found.start()
        got = re.search(r" \((got|получено) .*\)$", text)
        see = _("see “{control}”", control=_control_for(text[cut:], _))
        text = f"{head[:cut]}{got[0] if got else ''}: {see}"
    return _FLAG.sub(named, text)


def _control_for(advice: str, _: Translate) -> str:
    for mark, control in (
        (r"\[(states|outcomes|qualities)\]|totals =", _("Words and meters")),
        ("date_format", _("Form of dates")),
        ("oil_density", _("Oil density, t/m³")),
        ("tag =", _("Parts of a tag")),
    ):
        if re.search(mark, advice):
            return control
    return _("Columns")
