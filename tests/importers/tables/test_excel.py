import io
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from tests.importers.reading import reasons, seconds, shifts, trips, warned

FORMATS = {datetime: "dd/mm/yyyy hh:mm", date: "dd/mm/yyyy", time: "hh:mm", timedelta: "[h]:mm"}
HEADER = ["id", "time", "origin", "destination"]


def workbook(corner=(0, 0), **sheets):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        formats = {kind: book.add_format({"num_format": code}) for kind, code in FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows, corner[0]):
                for column, cell in enumerate(cells, corner[1]):
                    sheet.write(row, column, cell, formats.get(type(cell)))
    return content.getvalue()


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_a_sheet_with_a_title_reads_like_its_csv(load, corner):
    rows = [
        ["Trips"],
        [],
        HEADER,
        [7, datetime(2024, 2, 1, 7, 30), 1, 3],
        [],
        ["x", "2024-02-01 08:00", 2, 99],
    ]
    data = load(requests=workbook(corner, Sheet1=rows))
    assert (trips(data), data.time_zero) == ([("7", 27_000, "1", "3")], datetime(2024, 2, 1))
    assert (list(reasons(data)), data.set_aside["row"].to_list()) == (["x"], [corner[0] + 6])


def test_cells_of_times_dates_and_durations(load):
    data = load(
        requests=workbook(Sheet1=[["date", *HEADER], [date(2024, 2, 1), "a", time(7, 30), 1, 3]]),
        vehicles=workbook(Sheet1=[["node", "start", "end"], [1, time(0, 0), timedelta(hours=26)]]),
    )
    assert (seconds(data), shifts(data)) == ([27_000], [(0, 26)])


def test_numbers_stay_numbers_under_decimal_commas(load):
    rows = [HEADER, ["a", 61.125, 1, 3], ["b", "1.200,5", 1, 3]]
    assert seconds(load(requests=workbook(Sheet1=rows), decimal="comma")) == [61.1, 1200.5]


def test_each_role_finds_its_sheet(load):
    book = workbook(
        About=[["Made up"]],
        Empty=[],
        Fleet=[["id", "node", "seats"], ["v", 2, 8]],
        Trips=[HEADER, ["a", 5, 1, 3]],
    )
    data = load(requests=book, vehicles=book)
    assert (trips(data), data.vehicles["seats"].to_list(), data.warnings) == ([("a", 5, "1", "3")], [8], ())


def test_a_second_sheet_of_the_kind_is_named_and_can_be_chosen(load):
    book = workbook(Monday=[HEADER, ["a", 5, 1, 3]], Tuesday=[HEADER, ["b", 5, 1, 3]])
    assert "'Tuesday'; read only the first; --layer" in warned(load(requests=book))
    assert trips(load(requests=book, layers="Tuesday"))[0][0] == "b"
    assert "--layer 'Friday' had no effect" in warned(load(requests=book, layers="Friday"))


def test_workbooks_that_cannot_be_read(refusal):
    assert "the workbook is empty" in refusal(requests=workbook(Sheet1=[]))
    assert "damaged" in refusal(requests=workbook(Sheet1=[HEADER])[:-200])
    assert "damaged or protected workbook" in refusal(requests=b"\xd0\xcf\x11\xe0" + bytes(600))
    stray = [HEADER + [None] * 5000 + ["far"], *[[]] * 20_000, ["down"]]
    assert "over the limit" in refusal(requests=workbook(Sheet1=stray))
