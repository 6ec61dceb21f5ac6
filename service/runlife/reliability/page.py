"""What the run-life template needs, for the stand-alone report and for the console's page."""

from runlife.core.i18n import translator
from runlife.records.label_words import group_title, label_title
from runlife.reliability import Report
from runlife.reliability.charts import Charts
from runlife.reliability.tables import all_tables, scope
from runlife.reports.figures import level
from runlife.reports.words import MODEL_TITLES, VIEW_TITLES, ending_title, with_interval

_CHARTS = (
    "survival",
    "hazard",
    "weibull_plot",
    "incidence",
    "customary",
    "histogram",
    "unit_spread",
)


def page_values(report: Report) -> dict[str, object]:
    _, charts = translator(report.language), Charts(report)
    return {
        "data": report.data,
        "scope": scope(report.data, _),
        "tables": all_tables(report.data, 50, _) | {"at_risk": charts.at_risk()},
        "charts": {name: getattr(charts, name)() for name in _CHARTS},
        "hidden_groups": charts.hidden_groups,
        "with_interval": with_interval,
    }


def form_options(report: Report) -> dict[str, object]:
    """For each list of the page's form, its texts by value. What was asked is always among them."""
    _, choices, asked = translator(report.language), report.data.choices, report.question
    conditions = [f"{name}={value}" for name, each in choices.labels.items() for value in each]
    views = ["system", "operational", "design", "reuse", asked.view]
    levels = (0.8, 0.67, 0.9, 0.95, asked.confidence)

    def condition(text: str) -> str:
        name, _sign, value = text.partition("=")
        return f"{label_title(name, _)}: {group_title(value, _)}"

    def endings(field: str) -> dict[str, str]:
        names = [*choices[f"{field}s"], getattr(asked, field)]
        return {name: ending_title(name, _) for name in names if name}

    return {
        "default_view": _(VIEW_TITLES["cause" if asked.cause else "failure"]),
        "view": {name: _(VIEW_TITLES[name]) for name in views if name},
        "cause": endings("cause"),
        "component": endings("component"),
        "by": {name: label_title(name, _) for name in (*choices.labels, asked.by) if name},
        "adjust": {
            name: label_title(name, _) for name in (*choices.labels, ",".join(asked.adjust)) if name
        },
        "where": {each: condition(each) for each in (*conditions, asked.where) if each},
        "model": {name: _(title) for name, title in MODEL_TITLES.items()},
        "confidence": {f"{each:g}": level(each) for each in levels},
    }
