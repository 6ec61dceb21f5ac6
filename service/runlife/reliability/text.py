"""The run-life report as plain text."""

from runlife.i18n import translator
from runlife.reliability import Report
from runlife.reliability.tables import all_tables, scope
from runlife.reports.text_table import printable, text_table

_ONLY_IN_FULL = ("estimators", "unit_spread", "density_fits", "intervals")


def report_text(report: Report, full: bool = False) -> str:
    _ = translator(report.language)
    lines = [printable(scope(report.data, _))]
    for name, table in all_tables(report.data, 50 if full else 10, _).items():
        if full or name not in _ONLY_IN_FULL:
            grid = text_table(table.headers, table.rows, table.text_columns) if table.rows else ""
            body = [*grid.splitlines(), *map(printable, table.notes)]
            lines += ["", table.title, *(f"  {line}" for line in body)]
    return "\n".join(lines)
