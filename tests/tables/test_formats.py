"""A variant of a clean file gives the clean file's records, and loses nothing."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile

import openpyxl
import pyarrow
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.export import csv_text
from runlife.tables.formats import delimited

CLEAN = [
    {"well_id": "007", "date": "2024-03-01", "state": "running", "current_a": 41.5},
    {"well_id": "487", "date": "2024-03-14", "state": "stopped", "gas_rate_m3d": 12345.5},
]
TEXT = (
    "well_id,date,state,current_a,gas_rate_m3d\n"
    "007,2024-03-01,running,41.5,\n487,2024-03-14,stopped,,12345.5\n"
)
RUSSIAN = (
    "Суточный рапорт, март\r\n\r\n№ п/п;№ скв.;Дата;Состояние;Ток, А;Дебит газа, м3/сут\r\n"
    "1;007;01.03.2024;В работе;41,5;н/д\r\n;;;;;\r\n2;487;14.03.2024;ост.;-;12 345,5\r\n"
    "Итого;;;;41,5;12 345,5\r\n"
)
ROWS = [
    ["Well", "Date", "Status", "Motor Amps", "Gas rate (m³/d)"],
    ["007", dt.date(2024, 3, 1), "ON", 41.5, None],
    [487.0, 45365, "OFF", "#N/A", "12 345,5"],
]


def as_xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str="DD.MM.YYYY" if (r, c) == (1, 1) else "General")
            sheet.write(r, c, cell, style)
    book.save(content)
    return content.getvalue()


def as_parquet():
    content = io.BytesIO()
    columns = {key: [row.get(key) for row in CLEAN] for key in CLEAN[0] | CLEAN[1]}
    columns["date"] = [dt.date.fromisoformat(text) for text in columns["date"]]
    parquet.write_table(pyarrow.table(columns), content)
    return content.getvalue()


VARIANTS = {
    "clean": TEXT,
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", " | "),
    "old Mac lines": TEXT.replace("\n", "\r"),
    "declared separator": "sep=;\n" + TEXT.replace(",", ";"),
    "Excel's text and number": TEXT.replace("007", '"=""007"""').replace("487", "487.0"),
    "thousands": TEXT.replace("12345.5", '"12,345.5"'),
    "index column": "\n".join(f"{n or ''},{line}" for n, line in enumerate(TEXT.split())),
    "header again": TEXT.replace("\n487", f"\n{TEXT.split()[0]}\n487"),
    "units below": TEXT.replace("current_a,gas_rate_m3d", "Current,Gas\n,,,A,m3/d"),
    "heading above": ",,,Motor,Gas\n" + TEXT.replace("current_a,gas_rate_m3d", "amps,rate"),
    "numbered columns": TEXT.replace("\n007", "\n1,2,3,4,5\n007"),
    **{
        code: RUSSIAN.encode(code)
        for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251")
    },
    "gzip": gzip.compress(RUSSIAN.encode("cp1251")),
    "JSON": json.dumps(CLEAN),
    "JSON, indented": json.dumps(CLEAN, indent=2),
    "JSON, wrapped": json.dumps({"count": 2, "data": CLEAN}, indent=1),
    "JSON Lines": "\n\n".join(json.dumps({"choke_mm": float("nan")} | row) for row in CLEAN),
    "xlsx": {"Notes": [["Read me"]], "Data": [["Report"], [], *ROWS, ["Total", None, None, 41.5]]},
    "xlsx, a sheet a well": {"a": ROWS[:2], "b": ROWS[::2]},
    "xls": as_xls(),
    "Parquet": as_parquet(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_result(read, name):
    assert read(VARIANTS[name], strict=True).records == CLEAN


@pytest.mark.parametrize(
    ("well", "encoding"), [("Cañón-3", "cp1252"), ("Müller", "cp1252"), ("12А", "cp1251")]
)
def test_a_code_page_is_told_from_one_name_far_down(read, well, encoding):
    text = "well_id,date\n" + "A,2024-03-01\n" * 25_000 + f"{well},2024-03-01\n"
    assert read(text.encode(encoding)).records[-1]["well_id"] == well


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_rows_keep_their_numbers_wherever_a_block_ends(read, monkeypatch, ending):
    plain = ["A,2024-03-01,1"] * 9
    odd = ['"A",2024-03-02,"2\n"', "A,2024-03-03", "A,2024-03-03,3,4", "", "A,soon,1"]
    text = ending.join(["well_id,date,x", *plain, *odd, *plain])
    monkeypatch.setattr(delimited, "_BLOCK_A_COLUMN", 0)
    for size in range(1, 200, 7):
        monkeypatch.setattr(delimited, "BLOCK", size)
        result = read(text)
        assert [record.get("x") for record in result.records] == [1] * 9 + [2, None] + [1] * 9
        assert sorted(loss.place.row for loss in result.report.losses) == [13, 15]


def test_a_long_json_array_is_read_across_its_blocks(read):
    records = [{"well_id": f"W{n}", "date": "2024-03-01"} for n in range(8000)]
    assert read(json.dumps(records)).records == records


def test_a_well_merged_down_names_all_its_rows(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Well", "Date"], ["A", "2024-03-01"], [None, "2024-03-02"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(content)
    assert [each["well_id"] for each in read(content.getvalue()).records] == ["A", "A"]


def far_cell(address):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active[address] = 1
    book.save(content)
    return content.getvalue()


REFUSED = {
    "the file is empty": b" \n",
    "not a table": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x10\0\0\0\x10\x08\x06",
    "HTML or XML": "<html><table></table></html>",
    "gzip file is damaged": gzip.compress(TEXT.encode())[:-12],
    "workbook cannot be read": as_xls()[:900],
    "row 4: a quote is misplaced": TEXT + '"A,2024-03-02\n',
    "row 4: not text in utf-8": b"\xef\xbb\xbf" + TEXT.encode() + b"\xff\n",
    "row 2: not valid JSON": json.dumps(CLEAN)[:-9],
    "row 1: past the limit of 2,000 columns": ",".join(f"c{n}" for n in range(2001)),
    "row 4: past the limit of 131,072 characters": TEXT + "x" * 140_000,
    "row 1: past the limit of 131,072 characters": json.dumps([{"a": "x" * 140_000}]),
    "cells in a sheet": far_cell("ZZ1000000"),
    "two columns named current_a": "well_id,date,current_a,current_a\nA,2024-03-01,1,2",
    "two columns could be date": "well,Report date,Sample date\nA,2024-03-01,2024-03-02",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_an_unreadable_file_is_refused_with_its_cause(read, reason):
    with pytest.raises(InputError, match=f"^file.*{reason}"):
        read(REFUSED[reason])


def test_packed_files_are_refused_past_their_unpacked_size(read, monkeypatch):
    with pytest.raises(InputError, match="bytes unpacked"):
        read(gzip.compress(TEXT.encode() + b"\n" * 70_000_000))
    with pytest.raises(InputError, match="bytes in a line"):
        read(gzip.compress(TEXT.encode() + b"," * 6_000_000))
    content = io.BytesIO(far_cell("A2"))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding", b" " * 200_000)
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 200_000)
    with pytest.raises(InputError, match="bytes unpacked"):
        read(content.getvalue())


@given(st.sampled_from([v for v in VARIANTS.values() if not isinstance(v, dict)]), st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, variant, data):
    content = bytearray(variant if isinstance(variant, bytes) else variant.encode())
    at = data.draw(st.integers(0, len(content) - 1))
    content[at : at + data.draw(st.integers(0, 9))] = data.draw(st.binary(max_size=4))
    try:
        assert len(read(bytes(content)).records) <= len(CLEAN)
    except InputError as error:
        assert "file" in str(error)


def test_text_that_we_write_is_never_a_formula_and_reads_back_the_same(read):
    wells = ["=1+1", "+A", "-2+3", "@SUM(A1)", "-5"]
    text = csv_text(["well_id", "date", "drift"], [[well, "2024-03-01", -1e-7] for well in wells])
    rows = list(csv.reader(io.StringIO(text)))[1:]
    assert [row[0] for row in rows] == ["'=1+1", "'+A", "'-2+3", "'@SUM(A1)", "-5"]
    assert [(r["well_id"], r["drift"]) for r in read(text).records] == [(w, -1e-7) for w in wells]
