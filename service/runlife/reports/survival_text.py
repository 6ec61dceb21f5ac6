"""The run-life report as plain text."""

from collections.abc import Iterator, Sequence

from runlife.i18n import translator
from runlife.reliability import Report
from runlife.reports.survival_tables import all_tables, scope
from runlife.reports.survival_words import Table

_ONLY_IN_FULL = ("estimators", "unit_spread", "density_fits", "intervals")


def report_text(report: Report, full: bool = False) -> str:
    _ = translator(report.language)
    lines = [scope(report.data, _)]
    for name, table in all_tables(report.data, 50 if full else 10, _).items():
        if full or name not in _ONLY_IN_FULL:
            lines += ["", table.title, *(f"  {line}" for line in (*_aligned(table), *table.notes))]
    return "\n".join(printable(line.rstrip()) for line in lines)


def printable(text: str) -> str:
    """A label from a file must not move the cursor."""
    return "".join(each if each.isprintable() else " " for each in text)


def _aligned(table: Table) -> Iterator[str]:
    rows: Sequence[Sequence[str]] = [table.headers, *table.rows] if table.rows else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(
            cell.ljust(width) if at < table.text_columns else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
