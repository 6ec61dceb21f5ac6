from types import SimpleNamespace

import openpyxl
import pytest

from runlife import tables


@pytest.fixture
def read(tmp_path):
    """Saves text, bytes, or a workbook's rows by sheet, and reads it. Keywords are a map's keys."""

    def read(content, kind="telemetry", strict=False, **keys):
        path = tmp_path / "file"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        report = tables.ReadReport(strict)
        found = getattr(tables, f"read_{kind}")(path, report, tables.FileMap(**keys), "file")
        records = found if kind == "life_table" else [record.to_dict() for record in found]
        said = "\n".join([*report.lines(), *(note.text() for note in report.notes)])
        return SimpleNamespace(records=records, report=report, said=said)

    return read
