"""Times cram beside SCRAM and RePyability, checks every value, and prints Markdown tables.

    python bench/run.py [aralia] [size] [time] [nus9601]

The Aralia trees are read from $ARALIA, or from ../shared/aralia.
"""

import csv
import math
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import models
import time_targets
from shuffle import shuffle_tree
from timing import best, timed

ROOT = Path(__file__).resolve().parent.parent
ARALIA = Path(os.environ.get("ARALIA", ROOT.parent / "shared" / "aralia"))
CRAM = ROOT / ".venv-bench" / "bin" / "cram"
PEER = ROOT / ".venv-peers" / "bin" / "python"
PEER_JOB = [PEER, ROOT / "bench" / "peers.py"]
PEER_SECONDS = 60
JSON = ["--format", "json"]

missed = []


def install():
    """cram is installed as users install it, and RePyability apart from it."""
    for program, package in ((CRAM, ROOT), (PEER, "repyability==0.15")):
        if not program.exists():
            subprocess.run([sys.executable, "-m", "venv", program.parent.parent], check=True)
        pip = [program.parent / "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, package], check=True)
    timed([CRAM, "run", ROOT / "samples" / "keystone.cram"])  # Fills the parser's cache.


def table(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)


def targets():
    table("work", "cram", "compared with", "ratio", "target")


def target(work, ours, name, theirs, limit, unit="s"):
    verdict = "met" if ours <= limit * theirs else "MISSED"
    missed.extend([work] * (verdict != "met"))
    figures = [
        f"{value:,.2f} {unit}" if unit == "s" else f"{value:,.0f} {unit}"
        for value in (ours, theirs)
    ]
    print(
        f"| {work} | {figures[0]} | {name}: {figures[1]} | {ours / theirs:.2f} | {limit:g}, {verdict} |",
        flush=True,
    )


def expect(value, wanted, what):
    if not math.isclose(value, wanted, rel_tol=1e-9):
        raise SystemExit(f"{what}: {value} is not {wanted}")


def pipe(path, *options):
    return best([CRAM, "part1", path], [CRAM, "part2"], [CRAM, "part3", *options, *JSON])


def scram(path, *options):
    return best(["scram", "--bdd", "--probability", "true", *options, path, "-o", os.devnull])


def one_tree(row, folder):
    path, shuffled = ARALIA / f"{row['tree']}.xml", folder / "shuffled.xml"
    shuffle_tree(path, shuffled, seed=1)
    runs = {
        "run": best([CRAM, "run", path, *JSON]),
        "shuffled": best([CRAM, "run", shuffled, *JSON]),
        "pipe": pipe(path),
    }
    if row["cut_sets_order_1"]:
        runs["fmea"] = best([CRAM, "fmea", path, "--order", 3, "--top", 100, *JSON])
        runs["importance"] = best([CRAM, "importance", path, *JSON])
        for order, count in runs["fmea"].document()["counts"].items():
            expect(count, int(row[f"cut_sets_order_{order}"]), f"{row['tree']}, order {order}")
    for name, run in runs.items():
        expect(
            run.document()["unreliability"], float(row["top_probability"]), f"{row['tree']}, {name}"
        )
    if row["cut_sets_order_1"]:
        runs["SCRAM cut sets"] = scram(path, "-l", 3)
        runs["SCRAM importance"] = scram(path, "--importance", "true", "-l", 1)
    runs["SCRAM"] = scram(path, "-l", 1)
    runs["RePyability"] = timed([*PEER_JOB, "tree", path], limit=PEER_SECONDS)
    return runs


def aralia(folder):
    if not shutil.which("scram") or not ARALIA.is_dir():
        print(
            "\nThe fault trees need SCRAM (apt-get install scram) and the Aralia folder ($ARALIA)."
        )
        return
    with (ARALIA / "answers.csv").open() as answers:
        rows = [row for row in csv.DictReader(answers) if row["top_probability"]]
    shown = ["run", "shuffled", "pipe", "fmea", "importance", "SCRAM", "RePyability"]
    table("tree", *shown)
    trees = {}
    for row in rows:
        runs = trees[row["tree"]] = one_tree(row, folder)
        cells = [
            f"{runs[n].seconds:.2f}" if n in runs and runs[n].succeeded else "-" for n in shown
        ]
        print(f"| {row['tree']} | {' | '.join(cells)} |", flush=True)

    def total(name, among="run"):
        return sum(runs[name].seconds for runs in trees.values() if among in runs)

    def worst(work, name, bar):
        tree = max(trees, key=lambda tree: trees[tree]["run"].seconds / bar(trees[tree]))
        target(f"{work} ({tree})", trees[tree]["run"].seconds, name, bar(trees[tree]), 1)

    targets()
    target(f"{len(trees)} trees, `cram run`", total("run"), "SCRAM", total("SCRAM"), 0.5)
    worst(
        "the worst tree against SCRAM",
        "2 x SCRAM + 0.5 s",
        lambda runs: 2 * runs["SCRAM"].seconds + 0.5,
    )
    worst(
        "the worst tree against RePyability",
        "RePyability",
        lambda runs: runs["RePyability"].seconds if runs["RePyability"].succeeded else math.inf,
    )
    peak = max(runs["run"].megabytes for runs in trees.values())
    target("peak memory on any tree", peak, "4 GB", 4000, 1, "MB")
    target("the trees shuffled", total("shuffled"), "unshuffled", total("run"), 2)
    target("the three-part pipe", total("pipe"), "`cram run`", total("run"), 3)
    for work, name, theirs in [
        ("`fmea --order 3 --top 100`", "fmea", "SCRAM cut sets"),
        ("`importance`", "importance", "SCRAM importance"),
    ]:
        work += f" on the coherent trees (SCRAM: {total(theirs, name):.1f} s)"
        target(work, total(name, name), "`cram run`", total("run", name), 2)


def size(folder):
    def run(text):
        (folder / "model.cram").write_text(text)
        result = best([CRAM, "run", folder / "model.cram", *JSON])
        result.document()
        return result

    targets()
    grid, peer = run(models.grid(10, 10)), timed([*PEER_JOB, "grid", 10])
    expect(grid.document()["reliability"], peer.document(), "the grid")
    target("10 x 10 grid", grid.seconds, "RePyability", peer.seconds, 1)
    for name, make in (("series-parallel", models.series_parallel), ("chain", models.chain)):
        small, large = run(make(10_000)), run(make(100_000))
        target(f"{name}, 100,000 blocks", large.seconds, "10,000", small.seconds, 13)
        target("its memory", large.megabytes, "10,000", small.megabytes, 13, "MB")
        target("its memory", large.megabytes, "1 GB", 1000, 1, "MB")
    stem = ROOT / "samples" / "flip-flop"
    flip_flop = pipe(f"{stem}.cram", "-e", f"{stem}.elements.csv", "-f", f"{stem}.failures.csv")
    expect(flip_flop.document()["reliability"], 0.9995458140804, "the flip-flop")
    target(
        "500 of 1,000", run(models.vote(500, 1000)).seconds, "flip-flop pipe", flip_flop.seconds, 3
    )
    keystone = run((ROOT / "samples" / "keystone.cram").read_text())
    importing = best([PEER, "-c", "import repyability"])
    target(
        "`cram run` on the keystone",
        keystone.seconds,
        "`import repyability`",
        importing.seconds,
        0.3,
    )


def over_time(folder):
    targets()
    for job in time_targets.comparisons(folder, [str(CRAM)], str(PEER)):
        ours, baseline = best(job["command"]), best(job["baseline"])
        if not (ours.succeeded and baseline.succeeded):
            raise SystemExit(f"{job['work']} failed:\n{ours.errors}{baseline.errors}")
        work = job["work"]
        if job["peer"]:
            peer = timed(job["peer"], limit=2 * PEER_SECONDS)
            work += f" (RePyability: {f'{peer.seconds:.1f} s' if peer.succeeded else 'no answer'})"
        target(work, ours.seconds, job["baseline_name"], baseline.seconds, job["limit"])


def nus9601(folder):
    if not ARALIA.is_dir():
        return
    table("nus9601", "time", "memory", "outcome")
    for options in ([], ["--bounds"]):
        run = timed([CRAM, "run", ARALIA / "nus9601.xml", *options], limit=1800)
        outcome = (run.output or run.errors).strip().splitlines()[-1 if run.output else 0]
        command = " ".join(["cram run", *options])
        print(
            f"| `{command}` | {run.seconds:.0f} s | {run.megabytes:,.0f} MB | {outcome} |",
            flush=True,
        )


if __name__ == "__main__":
    sections = {"aralia": aralia, "size": size, "time": over_time, "nus9601": nus9601}
    chosen = sys.argv[1:] or list(sections)
    if not sections.keys() >= set(chosen):
        raise SystemExit(__doc__)
    install()
    with tempfile.TemporaryDirectory() as scratch:
        for name in chosen:
            sections[name](Path(scratch))
    sys.exit(f"\nMissed: {'; '.join(missed)}" if missed else 0)
