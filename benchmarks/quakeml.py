"""Reading QuakeML against ObsPy, its memory, and the speed of every writer.

python benchmarks/quakeml.py [--events N] [FILE ...]
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import obspy
import pandas as pd

import seisdecluster as sd

PICK = (
    '<pick publicID="smi:local/pick/{}"><time><value>2020-01-01T00:00:03.25Z</value></time>'
    '<waveformID networkCode="CI" stationCode="PASC" channelCode="HHZ"/>'
    "<phaseHint>P</phaseHint><evaluationMode>manual</evaluationMode></pick>"
)


def cpu_seconds(job, *arguments, **options):
    started = time.process_time()
    job(*arguments, **options)
    return time.process_time() - started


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


def compare_rates(name, path):
    count = len(sd.read_catalog(path))
    ours = min(cpu_seconds(sd.read_catalog, path) for _ in range(3))
    theirs = cpu_seconds(obspy.read_events, path, "QUAKEML")
    print(
        f"{name:<36}{count:>8,}{count / ours:>10,.0f}{count / theirs:>8,.0f}{theirs / ours:>8.0f}"
    )


def peak_megabytes(path):
    """The peak of this process after reading a file, and after copying it whole."""
    peaks = []
    for job, arguments in ((sd.read_catalog, ()), (sd.convert, (path.with_suffix(".qml"),))):
        job(path, *arguments)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    return peaks


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more QuakeML files to time")
    parser.add_argument("--events", type=int, default=1_000_000, help="for the writers")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        obspy.read_events()  # So that loading ObsPy's plug-ins is not timed.
        print(
            f"{'events read per CPU second':<36}{'events':>8}{'ours':>10}{'ObsPy':>8}{'ratio':>8}"
        )
        compare_rates("no picks", with_picks(folder / "a.xml", 5000, 0))
        compare_rates("20 picks each", with_picks(folder / "a.xml", 1000, 20))
        for path in arguments.files:
            compare_rates(path.name, path)

        print("\npeak MB for 10,000 events: XML, reading, converting to QuakeML")
        for picks in (0, 20, 200):
            path = with_picks(folder / f"{picks}.xml", 10_000, picks)
            # A child of a fresh server: any other would inherit this process's peak.
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
                read, copied = fresh.submit(peak_megabytes, path).result()
            print(f"{path.stat().st_size / 2**20:>8.0f}{read:>8.0f}{copied:>8.0f}")

        print(f"\nCPU seconds to write {arguments.events:,} labelled events")
        events = made_up_events(arguments.events, labelled=True)
        for to in ("csv", "quakeml", "zmap", "hmtk", "pycsep", "geojson"):
            seconds = cpu_seconds(sd.write_catalog, events, folder / "out", to=to, overwrite=True)
            print(f"{to:<10}{seconds:>6.1f}")


if __name__ == "__main__":
    main()
