"""A review as a workbook. Numbers and dates are real ones, and no text can become a formula."""

import datetime as dt
import io

from xlsxwriter import Workbook

from runlife.core.i18n import Translate
from runlife.reliability.review_figures import ReliabilityReview
from runlife.reliability.review_sheets import Heading, Sheet, Value, sheets
from runlife.reports.figures import Interval, level

_FORMATS = {"text": "General", "count": "#,##0", "number": "[>=100]#,##0;0.000", "share": "0.0%"}
_LONGEST_NAME = 31  # of a sheet, in Excel


def workbook(data: ReliabilityReview, source: str, _: Translate) -> bytes:
    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        formats = {kind: book.add_format({"num_format": form}) for kind, form in _FORMATS.items()}
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        date = book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        opening = book.add_worksheet(_("In short"))
        opening.set_column(0, 0, 110, book.add_format({"text_wrap": True}))
        opening.write_string(0, 0, f"{_('Reliability review')}: {data.from_} – {data.to}", bold)
        for row, line in enumerate(filter(None, (source, *data.summary, *data.notes)), 2):
            opening.write_string(row, 0, line)
        for sheet in sheets(data, _).values():
            page = book.add_worksheet(sheet.title[:_LONGEST_NAME])
            headings, rows = _spread(sheet, level(data.confidence), _)
            page.freeze_panes(1, 0)
            for column, heading in enumerate(headings):
                page.set_column(column, column, 24 if heading.kind == "text" else 15)
                page.write_string(0, column, heading.title, bold)
                for row, value in enumerate((each[column] for each in rows), 1):
                    if isinstance(value, str):
                        page.write_string(row, column, value)
                    elif isinstance(value, dt.date):
                        page.write_datetime(row, column, value, date)
                    elif value is not None:
                        page.write_number(row, column, value, formats[heading.kind])
            for row, note in enumerate(sheet.notes, len(rows) + 2):
                page.write_string(row, 0, note)
    return file.getvalue()


def _spread(sheet: Sheet, level: str, _: Translate) -> tuple[list[Heading], list[list[Value]]]:
    """An interval takes three columns."""
    headings = []
    for each in sheet.headings:
        low = _("{name}: low, {level}", name=each.title, level=level)
        high = _("{name}: high, {level}", name=each.title, level=level)
        ends = [each._replace(title=low), each._replace(title=high)]
        headings += [each, *ends * each.has_interval]

    def cells(value: Value) -> list[Value]:
        return [value.value, value.low, value.high] if isinstance(value, Interval) else [value]

    return headings, [[cell for value in row for cell in cells(value)] for row in sheet.rows]
