"""Reading and selecting large tables, in several layouts."""

import gzip

import numpy as np
from measure import run_function, timed_once

import seisdecluster as sd
from seisdecluster.catalog.selection import Window, select

COMCAT_HEADER = (
    "time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,"
    "horizontalError,depthError,magError,magNst,status,locationSource,magSource"
)
# By name: the header, and a row. `t` is an ISO time, and `k` counts the events.
LAYOUTS = {
    "plain": ("time,latitude,longitude,depth,magnitude", "{t},{lat},{lon},{depth},{mag}"),
    "comcat": (
        COMCAT_HEADER,
        '{t}Z,{lat},{lon},{depth},{mag},ml,{n},{n},0.{n},0.{n},ci,ci{k},{t}Z,"{n} km N of Anza, '
        'CA",earthquake,0.{n},1.{n},0.1{n},{n},reviewed,ci,ci',
    ),
    "european": (
        "Date;Time;Lat;Lon;Depth (km);ML",
        "{day}.{month}.{year};{hour}:{minute}:{second};{lat};{lon};{depth};{mag}",
    ),
    "zmap": ("", "{lon} {lat} {year} {month} {day} {mag} {depth} {hour} {minute} {second}"),
}
LAYOUTS["gzip"] = LAYOUTS["plain"]


def _write(path, layout, count):
    rng = np.random.default_rng(0)
    elapsed = np.sort(rng.integers(0, 10**12, count)).astype("timedelta64[ms]")
    times = np.datetime_as_string(np.datetime64("1990-01-01") + elapsed).tolist()
    values = (
        rng.uniform(32, 37, count).round(5),
        rng.uniform(-121, -114, count).round(5),
        rng.uniform(0, 25, count).round(2),
        (1 + rng.exponential(0.43, count)).round(2),
    )
    header, row = LAYOUTS[layout]
    with (gzip.open if layout == "gzip" else open)(path, "wt") as file:
        file.write(header + "\n")
        for k, (t, *numbers) in enumerate(zip(times, *(v.tolist() for v in values), strict=True)):
            if layout == "european":
                numbers = [str(number).replace(".", ",") for number in numbers]
            fields = dict(zip(("lat", "lon", "depth", "mag"), numbers, strict=True))
            date = {"year": t[:4], "month": t[5:7], "day": t[8:10]}
            clock = {"hour": t[11:13], "minute": t[14:16], "second": t[17:]}
            file.write(row.format(t=t, k=k, n=k * 7 % 97, **fields, **date, **clock) + "\n")


def reading(bench):
    """read large tables"""
    path = bench.scratch / "catalog"
    for layout in LAYOUTS:
        _write(path, layout, bench.events)
        cost, events = run_function(_read, path)
        label = f"{layout}: {events:,} events, {path.stat().st_size / 1e6:.0f} MB"
        bench.row(label, cost, events / cost.cpu_s, "/s")
        bench.row("select from them", run_function(_select, path)[0])


def _read(path):
    read_catalog = sd.read_catalog  # The lazy import is not timed.
    return timed_once(lambda: len(read_catalog(path)))


def _select(path):
    table, window = sd.read_catalog(path), Window(None, None, None)
    return timed_once(lambda: select(table, window, sd.Settings(), sd.Reporter()))[0], None
