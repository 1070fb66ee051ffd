"""The probability of each mode of one class at the end of the mission."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from dataclasses import replace
from decimal import Decimal, localcontext

from cram.model.chance import Chance, complement, wide_context
from cram.model.errors import CramError, warn
from cram.model.modes import OK
from cram.model.tables import FailureRow, Figures

_ZERO, _ONE = Decimal(0), Decimal(1)
_CLOSE_ENOUGH = Decimal("0.01")
# Past this, exp(-x) is beyond even a Decimal's exponent.
_LARGEST_HAZARD = 1e15


def mode_probabilities(
    rows: Mapping[int, FailureRow], mission_time: float | None, competing: bool
) -> dict[int, Decimal]:
    """By mode, OK included. Each is accurate in its own right, however near 0 or 1 the others are."""
    hazards = {
        mode: cumulative_hazard(row.figures, _hours(row, mission_time))
        for mode, row in rows.items()
    }
    with localcontext(wide_context(60)):
        starts = {mode: start_chance(row.figures) for mode, row in rows.items()}
        alone = {mode: _then_aged(starts[mode], hazards[mode]) for mode in rows}
        if len(rows) == 1:
            ((mode, chance),) = alone.items()
            return {mode: chance.fails, OK: chance.works}
        first = next(iter(rows.values()))
        at_start = sum((chance.fails for chance in starts.values()), _ZERO)
        if at_start > 1:
            raise CramError(
                f"the probabilities of the modes of {first.part_class} sum to {at_start:.6g}",
                first.place,
                "an element is in one mode at a time, so they may sum to 1 at most",
            )
        racing = _competing_risks(rows, starts, hazards)
        if competing:
            return racing
        separate = {mode: chance.fails for mode, chance in alone.items()}
        likeliest = max(alone, key=separate.__getitem__)
        separate[OK] = alone[likeliest].works - sum(separate[m] for m in alone if m != likeliest)
        _compare(first, separate, racing)
        return separate


def start_probabilities(
    rows: Mapping[int, FailureRow], timed: Container[int] = ()
) -> dict[int, Decimal]:
    """By mode, before any time has passed. The `timed` modes count with their rows' own times."""
    stopped = {
        mode: row if mode in timed else replace(row, figures=replace(row.figures, time=0.0))
        for mode, row in rows.items()
    }
    return mode_probabilities(stopped, None, competing=True)


def cumulative_hazard(figures: Figures, hours: float) -> float:
    """rate K t in equation 7, or K (t / scale) ** shape for a Weibull row."""
    if figures.shape is None or figures.scale is None:
        return min(figures.active_rate * hours, _LARGEST_HAZARD)
    try:
        return min(
            figures.multiplier * math.pow(hours / figures.scale, figures.shape), _LARGEST_HAZARD
        )
    except OverflowError:
        return _LARGEST_HAZARD if figures.multiplier else 0.0


def start_chance(figures: Figures) -> Chance:
    """The chance of passing a row's fixed probability and its turn-on, both of which act at once."""
    if figures.reliability is not None:
        chance = Chance(figures.reliability, complement(figures.reliability))
    else:
        chance = Chance(complement(figures.probability or _ZERO), figures.probability or _ZERO)
    if figures.ratio is not None:
        chance = Chance(complement(chance.fails * figures.ratio), chance.fails * figures.ratio)
    if figures.turn_on is not None:
        chance = _in_series(chance, Chance(figures.turn_on, complement(figures.turn_on)))
    return chance


def _hours(row: FailureRow, mission_time: float | None) -> float:
    hours = mission_time if row.figures.time is None else row.figures.time
    if hours is None and row.figures.ages:
        raise CramError(
            f"{row.part_class} has a rate but no time",
            row.place,
            "add time 100 h to the diagram, pass --time, or give the row a time",
        )
    return hours or 0.0


def _in_series(first: Chance, second: Chance) -> Chance:
    return Chance(first.works * second.works, first.fails + first.works * second.fails)


def _survival(hazard: float) -> Chance:
    """exp(-x), and 1 - exp(-x) by expm1, which keeps its digits when x is small."""
    works = Decimal(math.exp(-hazard)) if hazard < 700 else Decimal(-hazard).exp()
    return Chance(works, Decimal(-math.expm1(-hazard)))


def _then_aged(start: Chance, hazard: float) -> Chance:
    return _in_series(start, _survival(hazard)) if hazard else start


def _competing_risks(
    rows: Mapping[int, FailureRow],
    starts: Mapping[int, Chance],
    hazards: Mapping[int, float],
) -> dict[int, Decimal]:
    """The first failure decides the mode: mode m takes its share of 1 - exp(-sum of the hazards)."""
    started = _ONE - sum(chance.fails for chance in starts.values())
    total = math.fsum(hazards.values())
    aged = _survival(total)
    shapes = {mode: row.figures.shape or 1.0 for mode, row in rows.items() if hazards[mode]}
    if len(set(shapes.values())) > 1:
        shares = {mode: Decimal(_first_to_fail(mode, shapes, hazards)) for mode in shapes}
    else:
        shares = {mode: aged.fails * Decimal(hazards[mode] / total) for mode in shapes}
    found = {mode: starts[mode].fails + started * shares.get(mode, _ZERO) for mode in rows}
    return found | {OK: started * aged.works}


def _first_to_fail(mode: int, shapes: Mapping[int, float], hazards: Mapping[int, float]) -> float:
    """The integral of the survival over this mode's own hazard, which has no singular end."""
    from scipy.integrate import quad

    powers = {other: shape / shapes[mode] for other, shape in shapes.items()}
    # Beyond this fraction of the mode's hazard, nothing survives to matter.
    end = min(min(60 / hazards[other], 1.0) ** (1 / power) for other, power in powers.items())

    def survival(fraction: float) -> float:
        return math.exp(-sum(hazards[other] * fraction**power for other, power in powers.items()))

    area: float = quad(survival, 0, end, epsabs=0, epsrel=1e-12, limit=500, full_output=1)[0]
    return hazards[mode] * area


def _compare(
    row: FailureRow, separate: Mapping[int, Decimal], racing: Mapping[int, Decimal]
) -> None:
    if separate[OK] < 0:
        raise CramError(
            f"by equation 7 the modes of {row.part_class} sum to {1 - separate[OK]:.6g}, past 1",
            row.place,
            "pass --competing, which treats the modes as competing risks",
        )
    gap = max(abs(separate[mode] / racing[mode] - 1) for mode in racing if racing[mode])
    if gap > _CLOSE_ENOUGH:
        warn(
            f"for the modes of {row.part_class}, equation 7 is {gap:.1%} from competing risks",
            row.place,
            "it is close only while rate x time is small; --competing switches to competing risks",
        )
