"""The usual labels' names, for a reader of another language than theirs."""

from runlife.core.i18n import Translate

LABEL_TITLES = {
    "field": "Oil field",
    "maker": "Pump maker",
    "manufacturer": "Pump maker",
    "vendor": "Pump supplier",
    "supplier": "Pump supplier",
    "cost": "Spend",
    "pump_model": "Model of pump",
    "start_year": "Year of installation",
    "well_id": "Well",
    "pull_date": "Date of the pull",
    "rated_current_a": "Rated current, A",
    "rated_temp_c": "Rated temperature, °C",
    "rated_frequency_hz": "Rated frequency, Hz",
    "min_rate_m3d": "Least rate, m³/d",
    "max_rate_m3d": "Greatest rate, m³/d",
    "stages": "Number of stages",
    "nominal_rate_m3d": "Nominal rate, m³/d",
    "nominal_head_m": "Nominal head, m",
    "pump_depth_m": "Depth of the pump, m",
    "tubing_id_mm": "Tubing bore, mm",
    "oil_density_kgm3": "Oil density, kg/m³",
    "water_density_kgm3": "Water density, kg/m³",
    "static_intake_pressure_bar": "Static intake pressure, bar",
    "bubble_point_bar": "Bubble point, bar",
    "min_intake_pressure_bar": "Least intake pressure, bar",
    "min_frequency_hz": "Least frequency, Hz",
    "max_frequency_hz": "Greatest frequency, Hz",
}
UNLABELLED, OTHERS = "(none)", "(others)"


def label_title(name: str, _: Translate) -> str:
    """In English a label keeps the name that options take. A user's own is never translated.

    >>> label_title("field", Translate("ru")), label_title("field,crew", Translate("en"))
    ('Месторождение', 'field,crew')
    """
    if _.language == "en":
        return name
    titles = ((LABEL_TITLES.get(each.lower()), each) for each in name.split(","))
    return ",".join(_(title) if title else each for title, each in titles)


def group_title(value: str, _: Translate) -> str:
    return {UNLABELLED: _("(none)"), OTHERS: _("(others)")}.get(value, value)
