import calendar
import datetime

import numpy as np
import openpyxl
import pytest
import xarray as xr

import xrain
from xrain import RainDataError, RainDataWarning

CLEAN = """station,date,rain (mm)
Zürich,2020-01-12,1.5
Zürich,2020-01-13,0
Zürich,2020-01-14,NA
Zürich,2020-01-15,12.25
"""


def with_dates(spelling):
    text = CLEAN
    for day in range(12, 16):
        date = datetime.date(2020, 1, day)
        text = text.replace(str(date), spelling.format(d=date, serial=43830 + day))
    return text


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": with_dates("{d:%d-%m-%Y}").replace(",", ";").replace(".", ",").replace("-", "."),
    "quoted comma": CLEAN.replace("1.5", '"1,5"').replace("12.25", '"12,25"'),
    "title": "Rain at our gauge\nDate,2024-05-06\nLatitude,47.4\n,,\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "padding and case": CLEAN.replace(",", " , ")
    .replace("station", "STATION")
    .replace("date", "Date"),
    "units row": CLEAN.replace(" (mm)\n", "\n,yyyy-mm-dd,mm\n"),
    "units in the title": "Daily rain in mm\n" + CLEAN.replace(" (mm)", ""),
    "units in cells": CLEAN.replace(" (mm)", "").replace("5\n", "5 mm\n"),
    "tenths": CLEAN.replace("(mm)", "(0.1 mm)").replace("1.5", "15").replace("12.25", "122.5"),
    "codes": CLEAN.replace("NA", "−99.9").replace(",0\n", ",T\n"),
    "joined files": CLEAN.replace("NA\n", "NA\nstation,date,rain (mm)\n"),
    "other columns": CLEAN.replace("\n", ",7\n").replace("(mm),7", "(mm),Tmax"),
    **{
        spelling: with_dates(spelling)
        for spelling in (
            "{d:%d/%m/%Y}",
            "{d.month}/{d.day}/{d.year} 12:00:00 AM",
            "{d:%Y%m%d}",
            "{d:%d-%b-%Y}",
            '"{d:%B %d, %Y}"',
            "{d}T09:00:00+10:00",
            "{serial}",
        )
    },
}


def test_the_clean_table(read):
    rain = read(CLEAN)["pr"].sel(station="Zürich")
    np.testing.assert_array_equal(rain, [1.5, 0, np.nan, 12.25])
    assert str(rain.time.values[0])[:10] == "2020-01-12"


@pytest.mark.parametrize("content", SAVED.values(), ids=list(SAVED))
def test_tables_as_they_are_saved(read, content):
    xr.testing.assert_identical(read(content), read(CLEAN))


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the gauge"])
    page = book.create_sheet("rain")
    page.append(["station", "date", "rain (mm)"])
    for day, value in enumerate([1.5, 0, None, 12.25], 12):
        page.append(["Zürich", datetime.datetime(2020, 1, day), value])
    book.save(tmp_path / "book.xlsx")
    xr.testing.assert_identical(xrain.read_stations(tmp_path / "book.xlsx"), read(CLEAN))
    book.copy_worksheet(page)["C3"] = "#DIV/0!"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(RainDataError, match="sheet="):
        xrain.read_stations(tmp_path / "book.xlsx")
    with pytest.raises(RainDataError, match="line 3: '#DIV/0!'"):
        xrain.read_stations(tmp_path / "book.xlsx", sheet="rain Copy")


def test_layouts(read):
    wide = read(",Haifa,40180\n2020-01-01,1,2\n2020-01-02,3,\n", units="inch")
    assert wide.station.values.tolist() == ["Haifa", "40180"]
    np.testing.assert_allclose(wide["pr"], [[25.4, 50.8], [76.2, np.nan]])
    assert read("2020-01-01,1\n2020-01-02,3\n", units="mm")["pr"].sel(
        station="gauge"
    ).values.tolist() == [1, 3]
    days = ",".join(map(str, range(1, 32)))
    by_month = read(f"year,month,{days}\n2021,2,{days[:-9]},,,\n", units="mm")
    np.testing.assert_array_equal(by_month["pr"].sel(time="2021-02")[:, 0], range(1, 29))
    named = read(
        "where,y,m,d,x,z\nA,2020,2,29,4,5\n",
        station="where",
        date=["y", "m", "d"],
        var="z",
        units="mm",
    )
    assert named["pr"].sel(station="A", time="2020-02-29") == 5


def test_monthly_totals_never_pass_for_days(read):
    rows = "".join(
        f"{year}-{month:02d}-01,50\n" for year in range(2000, 2012) for month in range(1, 13)
    )
    data = read("date,rain_mm\n" + rows)
    assert data.rain.convolve_annual().annual_mean == 600
    with pytest.raises(RainDataError, match="monthly"):
        data.rain.fit_gg()


@pytest.mark.parametrize(
    ("rows", "words", "remedy"),
    [
        ("01/02/2020,1\n02/02/2020,2", "line 2: '01/02/2020'.*dayfirst=", {"dayfirst": True}),
        ("13/02/50,1\n14/02/50,2", "line 2.*date_format=", {"date_format": "%d/%m/%y"}),
        (
            "2020-01-01,1\n2020-01-02,2\n2020-01-03,lost",
            "line 4: 'lost'.*missing=",
            {"missing": "lost"},
        ),
        ("2020-01-01,1\n2020-01-02,2\n2020-01-03,-1", "line 4: '-1.*missing=", {"missing": [-1]}),
        ('2020-01-01,"1,000"\n2020-01-02,2', "line 2.*decimal=", {"decimal": ","}),
        ("2020-01-01,1\n\n2020-01-01,2", "line 4.*line 2", None),
        ("2020-01-01,1\n2020-02-30,2", "line 3: '2020-02-30'", None),
        ("2020-01-01,1\n,2", "line 3: ''", None),
        ("2020-01-01,1\n2020-01-02,2,5", "line 3: '5'", None),
        ("13/01/2020,1\n01/14/2020,2", "line 3", None),
    ],
)
def test_doubts_name_the_line_and_the_option(read, rows, words, remedy):
    with pytest.raises(RainDataError, match=rf"gauge\.csv, {words}"):
        read(f"date,mm\n{rows}\n")
    if remedy:
        rain = read(f"date,mm\n{rows}\n", **remedy)["pr"]
        assert rain[:2, 0].values.tolist() == [1, 2]
        assert rain.time.dt.year[0] in (1950, 2020)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("date,rain,tmax", "units="),
        ("date,rain (mm x 10),tmax", "units="),
        ("date,rain (mm),precip (mm)", "var="),
        ("date,tmax,tmin", "no precipitation"),
        ("date,Rain Hill (mm),Passau (mm)", "var="),
        ("date,Passau (mm),Mean (mm)", "var="),
        ("date,Cumulative rainfall (mm),tmax", "running totals"),
        ("date,Gary IN,Frankfurt (M)", "units="),
        ("date,rain_mm10,tmax", "units="),
        ("Gauge: 5 inch copper\ndate,rain,tmax", "units="),
        ("Resolution 0.1 mm\ndate,rain,tmax", "units="),
        ("Rainfall in 0,1 mm\ndate,rain,tmax", "units="),
        ("Niederschlag in Zehntel mm\ndate,rain,tmax", "units="),
        ("Rain in points (100 points = 1 inch)\ndate,rain,tmax", "units="),
        ("date,rain (mm),date", "several columns of dates"),
    ],
)
def test_columns_in_doubt(read, header, words):
    with pytest.raises(RainDataError, match=words):
        read(f"{header}\n2020-01-01,0,0\n2020-01-02,1,2\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,mm\n2020-01-01,1\nTotal,1\n", "line 3: notes or totals"),
        ("date,mm\n2020-01-01,1\n2020-01-02,999.9\n", "line 3: '999.9'"),
        ("date,mm,Period (days)\n2020-01-01,1,1\n2020-01-04,9,3\n", "several days"),
        ("date,mm,Flag\n2020-01-01,1,A\n2020-01-02,0,T\n", "flags A in"),
    ],
)
def test_nothing_is_left_out_in_silence(read, text, words):
    with pytest.warns(RainDataWarning, match=words):
        assert read(text)["pr"].sum() == 1


def test_a_list_of_wet_days_alone_is_doubted(read):
    with pytest.warns(RainDataWarning, match="no dry day"):
        read(
            "date,mm\n"
            + "".join(
                f"{datetime.date(2020, 1, 1) + datetime.timedelta(3 * i)},4\n" for i in range(99)
            )
        )


def test_other_code_pages(read):
    content = CLEAN.replace("Zürich", "Нижний Новгород").encode("cp1251")
    with pytest.warns(RainDataWarning, match="encoding="):
        assert read(content)["pr"].sum() == 13.75
    assert read(content, encoding="cp1251").station == "Нижний Новгород"


def test_a_blank_between_spaces_never_shifts_a_column(read):
    text = "Date        Rain (mm)  Tmax\n2020-01-01  1.0        13\n2020-01-02  NA         14\n"
    assert read(text)["pr"].sum() == 1
    with pytest.raises(RainDataError, match="line 3: a column is blank"):
        read(text.replace("NA", "  "))


def test_the_rain_is_told_from_other_columns(read):
    towns = read("Date,Oxford,Regensburg,Rainham\n2020-01-01,1,3,2\n", units="mm")
    assert towns.station.values.tolist() == ["Oxford", "Regensburg", "Rainham"]
    power = read(
        "PRECTOTCORR Precipitation (mm/day)\nYEAR,DOY,T2M,PRECTOTCORR\n2000,60,20,1\n2000,61,21,3\n"
    )
    assert power["pr"].sel(time="2000-02-29").values.tolist() == [1]


def test_the_option_overrules_a_title_and_a_trace_can_be_named(read):
    rain = read(
        "Rain in inches\ndate,rain\n2020-01-01,-1\n2020-01-02,25\n", units="0.1 mm", trace=-1
    )
    assert rain["pr"][:, 0].values.tolist() == [0, 2.5]


def test_a_column_of_units(read):
    text = "date,value,unit\n2020-01-01,1,in\n2020-01-02,1,in\n"
    assert read(text)["pr"].sum() == 50.8
    with pytest.raises(RainDataError, match="line 4: 'mm' differs"):
        read(text + "2020-01-03,1,mm\n")


def test_months_in_columns_and_monthly_rates(read):
    months = ",".join(calendar.month_abbr[1:])
    rates = read(f"Rainfall (mm/day)\nYear,{months},Annual\n2000{',2' * 13}\n")
    assert (rates["pr"].sum(), rates["pr"][1]) == (732, 58)
    rows = "".join(f"2001,{day}{f',{day % 4}' * 12}\n" for day in range(1, 29))
    by_day = read(f"Year,Day,{months}\n{rows}", units="mm")["pr"].dropna("time")
    np.testing.assert_array_equal(by_day[:, 0], by_day.time.dt.day % 4)
    office = read("yyyy mm tmax rain\n degC mm\n2000 1 9.1 62.8\n2000 2 9.9 10.0\n", units="mm")
    assert office["pr"][:, 0].values.tolist() == [62.8, 10]


def test_a_formula_without_its_value_is_no_blank(tmp_path):
    book = openpyxl.Workbook()
    for row in (["date", "mm"], ["2020-01-01", "=1+2"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(RainDataError, match="formulas without values"):
        xrain.read_stations(tmp_path / "book.xlsx")
