"""The speed targets for curves, standby and simulation, each with RePyability doing the same."""

from __future__ import annotations

import random
from pathlib import Path

SAMPLES = Path(__file__).resolve().parent.parent / "samples"
HOURS = 100
DORMANCY = 0.1
POINTS = 1_000
TRIALS = 1_000_000

PEER_START = """\
import numpy as np
import surpyval
from repyability import NonRepairableRBD, StandbyModel

def unit(rate):
    return surpyval.Exponential.from_params([rate])

def in_series(stages):
    "Each stage is a list of models in parallel."
    models = {(n, m): model for n, stage in enumerate(stages) for m, model in enumerate(stage)}
    names = [["in"], *([(n, m) for m in range(len(s))] for n, s in enumerate(stages)), ["out"]]
    edges = [(a, b) for left, right in zip(names, names[1:]) for a in left for b in right]
    return NonRepairableRBD(edges, models)

"""


def comparisons(folder: Path, cram: list[str], peer_python: str) -> list[dict]:
    """Writes the models into `folder`, and gives the commands to time for each target."""
    rates = random.Random(5)

    def draw(groups: int, size: int, around: float) -> list[list[float]]:
        return [[around * rates.uniform(0.5, 1.5) for _ in range(size)] for _ in range(groups)]

    def model(name: str, stages: list[list[float]], opening: str, joint: str) -> str:
        names = [[f"E{n}_{m}" for m in range(len(stage))] for n, stage in enumerate(stages)]
        lines = ["diagram system", f"time {HOURS} h", f"dormancy {DORMANCY}"]
        lines.append("system = " + " &\n".join(f"{opening}{joint.join(each)})" for each in names))
        for stage, elements in zip(stages, names, strict=True):
            lines += [
                f"data {e}: rate {rate!r} /h" for e, rate in zip(elements, stage, strict=True)
            ]
        path = folder / f"{name}.cram"
        path.write_text("\n".join(lines) + "\n")
        return str(path)

    def peer(name: str, work: str) -> list[str]:
        path = folder / f"{name}.py"
        path.write_text(PEER_START + work + "\n")
        return [peer_python, str(path)]

    def standby_target(work: str, name: str, stages: list[list[float]]) -> dict:
        groups = f"[[StandbyModel([*map(unit, s)], dormancy_factor={DORMANCY})] for s in {stages}]"
        return {
            "work": work,
            "command": [*cram, "run", model(name, stages, "standby(", ", ")],
            "baseline": [*cram, "run", str(SAMPLES / "jpl-2-option-3.cram")],
            "baseline_name": "cram run jpl-2",
            "limit": 5,
            "peer": peer(name, f"print(in_series({groups}).sf({HOURS}))"),
        }

    pairs = draw(500, 2, 2e-4)
    blocks = model("thousand-blocks", pairs, "(", " | ")
    jpl_3 = str(SAMPLES / "jpl-3.cram")
    return [
        {
            "work": f"a {POINTS:,}-point curve of 1,000 blocks",
            "command": [*cram, "curve", blocks, "--to", "1000", "--points", str(POINTS)],
            "baseline": [*cram, "run", blocks],
            "baseline_name": "cram run of the same",
            "limit": 3,
            "peer": peer(
                "thousand-blocks",
                f"system = in_series([[*map(unit, s)] for s in {pairs}])\n"
                f"times = np.linspace(0, 1000, {POINTS})\n"
                "print(system.sf(times)[100], system.hf(times)[100], system.mean())",
            ),
        },
        standby_target("20 stacked warm spares", "warm-stack", draw(1, 21, 0.1)),
        standby_target("200 standby groups in series", "standby-series", draw(200, 2, 5e-4)),
        {
            "work": f"{TRIALS:,} trials of jpl-3",
            "command": [*cram, "simulate", jpl_3, "--trials", str(TRIALS)],
            "baseline": [*cram, "run", jpl_3],
            "baseline_name": "cram run jpl-3",
            "limit": 10,
            # Its spares are single units that age by one factor, which cannot express jpl-3.
            "peer": None,
        },
    ]
