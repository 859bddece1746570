"""CPU time and peak memory of reading and selecting large tables.

    python benchmarks/reading.py [--events N] [LAYOUT ...]

Each layout is written to a temporary file and read in a fresh process.
"""

import argparse
import gzip
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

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


def write(path, layout, count):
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


def measure(path):
    from seisdecluster import Settings, read_catalog
    from seisdecluster.catalog.selection import Window, select
    from seisdecluster.reporting import Reporter

    started = time.process_time()
    table = read_catalog(path)
    read = time.process_time()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    select(table, Window(None, None, None), Settings(), Reporter())
    return len(table), read - started, peak_mb, time.process_time() - read


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=list(LAYOUTS), help=", ".join(LAYOUTS))
    parser.add_argument("--events", type=int, default=1_000_000)
    options = parser.parse_args()
    print("| layout | events | file (MB) | read (s) | peak (MB) | select (s) |")
    print("|---|---|---|---|---|---|")
    for layout in options.layouts:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "catalog")
            in_fresh_process(write, path, layout, options.events)
            events, read_s, peak_mb, select_s = in_fresh_process(measure, path)
            print(
                f"| {layout} | {events:,} | {path.stat().st_size / 1e6:.0f} | {read_s:.1f} "
                f"| {peak_mb:.0f} | {select_s:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
