"""Reading QuakeML against ObsPy, its memory, and the speed of every writer."""

import numpy as np
import obspy
import pandas as pd
from measure import run_function, timed, timed_once

import seisdecluster as sd

PICK = (
    '<pick publicID="smi:local/pick/{}"><time><value>2020-01-01T00:00:03.25Z</value></time>'
    '<waveformID networkCode="CI" stationCode="PASC" channelCode="HHZ"/>'
    "<phaseHint>P</phaseHint><evaluationMode>manual</evaluationMode></pick>"
)


def quakeml(bench):
    """read QuakeML, against ObsPy"""
    path = bench.scratch / "catalog.xml"
    for events, picks in ((5000, 0), (1000, 20)):
        _against_obspy(bench, with_picks(path, events, picks), f"with {picks} picks each")
    for picks in (0, 20, 200):
        size = f"{with_picks(path, 10_000, picks).stat().st_size / 1e6:.0f} MB"
        bench.row(f"read 10,000 events in {size}", run_function(_read, path, 1)[0])
        bench.row("convert them to QuakeML", run_function(_convert, path, f"{path}.{picks}.xml")[0])
    _against_obspy(bench, bench.catalog("quakeml_sed_mixed_types.xml", "formats"), "of a bulletin")


def writing(bench):
    """write a large, labelled catalog"""
    for to in ("csv", "quakeml", "zmap", "hmtk", "pycsep", "geojson"):
        cost, _ = run_function(_write, bench.events, bench.scratch / "catalog", to)
        bench.row(f"{to}: {bench.events:,} events", cost, bench.events / cost.cpu_s, "/s")


def made_up_events(count, labelled=False):
    """Values with as many digits as an agency gives, and the labels of a run if wanted."""
    rng = np.random.default_rng(0)
    ids = pd.Series(np.arange(count)).map("ci{:08d}".format)
    events = pd.DataFrame(
        {
            "event_id": ids,
            "time": np.datetime64("2000", "us") + np.sort(rng.integers(0, 10**12, count)) * 1000,
            "latitude": rng.uniform(32, 37, count).round(5),
            "longitude": rng.uniform(-121, -114, count).round(5),
            "depth": rng.uniform(0, 20, count).round(2),
            "magnitude": (1 + rng.exponential(0.4, count)).round(2),
        }
    )
    if not labelled:
        return events
    return events.assign(
        status="used",
        cluster_id=pd.array(np.arange(count) // 3, "Int64"),
        parent_id=ids.shift(),
        is_background=rng.random(count) < 0.4,
        is_mainshock=rng.random(count) < 0.4,
        role=rng.choice(["single", "foreshock", "mainshock", "aftershock"], count),
        **{name: rng.random(count) for name in ("p_background", "p_parent", "p_mainshock")},
    )


def with_picks(path, events, picks):
    plain = path.with_name("plain.xml")
    sd.write_catalog(made_up_events(events), plain, overwrite=True)
    extra = "".join(PICK.format(k) for k in range(picks))
    with plain.open() as lines, path.open("w") as file:
        file.writelines(line.replace("</origin>", "</origin>" + extra) for line in lines)
    return path


def _against_obspy(bench, path, kind):
    ours, count = run_function(_read, path)
    bench.row(f"{count:,} events {kind}", ours, count / ours.cpu_s, "/s")
    theirs, count = run_function(_read_by_obspy, path)
    bench.row(f"ObsPy, {count:,} events", theirs, theirs.cpu_s / ours.cpu_s, "times", at_least=20)


def _read(path, repeats=3):
    read_catalog = sd.read_catalog  # Here and below, the lazy import is not timed.
    return timed(lambda: len(read_catalog(path)), repeats, warm_up=False)


def _read_by_obspy(path):
    obspy.read_events()  # Loads its plug-ins.
    return timed_once(lambda: len(obspy.read_events(path, "QUAKEML")))


def _convert(path, copy):
    convert = sd.convert
    return timed_once(lambda: convert(path, copy))[0], None


def _write(count, path, to):
    events, write_catalog = made_up_events(count, labelled=True), sd.write_catalog
    return timed_once(lambda: write_catalog(events, path, to=to, overwrite=True))[0], None
