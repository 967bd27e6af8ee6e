"""Write a series of tenths of a mm, by date, in each official format."""

import numpy as np
import pandas as pd

GHCN_ID = "GM000001153"


def random_tenths(seed, days=400):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("1890-01-01") + pd.Timedelta(days=int(rng.integers(40_000)))
    tenths = np.round(rng.gamma(0.7, 80, days)) * (rng.random(days) < 0.4)
    tenths[1:-1][rng.random(days - 2) < 0.1] = np.nan
    return pd.Series(tenths, pd.date_range(start, periods=days))


def dly(tenths, station=GHCN_ID, flags=None, elements=("TMAX", "PRCP")):
    lines = []
    for (year, month), part in tenths.dropna().groupby([lambda d: d.year, lambda d: d.month]):
        groups = {
            d.day: f"{v:5.0f}{(flags or {}).get(str(d.date()), '  ')}E" for d, v in part.items()
        }
        values = "".join(groups.get(day, "-9999   ") for day in range(1, 32))
        lines += [f"{station}{year}{month:02d}{element}{values}\n" for element in elements]
    return "".join(lines)


def _rows(tenths, header, spelling, missing=None):
    kept = tenths.dropna() if missing is None else tenths.fillna(missing)
    return header + "".join(spelling.format(d=d, t=t, mm=t / 10) + "\n" for d, t in kept.items())


def by_station(tenths):
    row = GHCN_ID + ",{d:%Y%m%d},"
    return _rows(tenths, "", row + "PRCP,{t:.0f},,,E,\n" + row + "MDPR,999,,,E,")


def access(tenths):
    header = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"\n'
    return _rows(
        tenths, header, GHCN_ID + ',"{d:%Y-%m-%d}","52","7.6","62","A, GM","{t:5.0f}",",,E"'
    )


def online(tenths):
    return _rows(
        tenths, "STATION,NAME,DATE,PRCP,TMAX\n", GHCN_ID + ',"A, GM",{d:%Y-%m-%d},{mm:.1f},3'
    )


def dwd(tenths):
    header = "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;SH_TAG;eor\n"
    return _rows(tenths, header, "   1526;{d:%Y%m%d};    1;{mm:6.1f};   1;   0;eor", -9990)


def ecad(tenths):
    header = (
        "EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D), file created on 18-05-2017\n\n"
        "This is the blended series of station NETHERLANDS, DE BILT (STAID: 162).\n\n"
        " SOUID,    DATE,   RR, Q_RR\n"
    )
    return _rows(tenths, header, "100504,{d:%Y%m%d},{t:5.0f},    0", -9999)


def plain(tenths):
    return _rows(tenths, "date,rain_mm\n", "{d:%Y-%m-%d},{mm}", np.nan)


def three_columns(tenths):
    return _rows(tenths, "Year Month Day Rain\n", "{d.year}  {d:%b} {d.day:2d} {mm}", -999)


FORMATS = (dly, by_station, access, online, dwd, ecad, plain, three_columns)
