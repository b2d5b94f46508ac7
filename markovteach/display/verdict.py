"""The decision, in one sentence."""

import math
from collections.abc import Iterable

import pandas as pd

from markovteach.display.style import money, number
from markovteach.model.decision import ROUNDING, icer_table


def decision(totals: pd.DataFrame, wtp: float, currency: str = "") -> str:
    """Which strategy has the highest net benefit, and the comparison that settles it."""
    points = {name: (row.cost, row.qalys) for name, row in totals.iterrows()}
    benefit = {name: wtp * qalys - cost for name, (cost, qalys) in points.items()}
    dust = ROUNDING * max(abs(cost) + wtp * abs(qalys) for cost, qalys in points.values())
    best = [name for name in benefit if benefit[name] >= max(benefit.values()) - dust]
    opening = f"At {money(wtp, currency)} per QALY"
    if len(best) > 1:
        return f"{opening}, {listed(best)} are equally good: their net benefits are the same."

    def step(before: str, after: str) -> str:
        cost, qalys = (b - a for a, b in zip(points[before], points[after], strict=True))
        gain = f"gains {number(qalys)} QALYs" if abs(qalys) > 1e-12 else "gives the same QALYs"
        if math.isclose(points[before][0], points[after][0], rel_tol=ROUNDING):
            return f"{gain} at no extra cost"
        if cost < 0:
            return f"{gain} and saves {money(-cost, currency)}"
        icer = money(cost / qalys, currency)
        return f"{gain} for {money(cost, currency)} more, an ICER of {icer} per QALY"

    table = icer_table(totals)
    frontier = list(table.index[table["status"] == "frontier"])
    choice = max(frontier, key=benefit.__getitem__)
    place = frontier.index(choice)
    reasons = []
    if place > 0:
        reasons.append(f"against {frontier[place - 1]} it {step(frontier[place - 1], choice)}")
    if choice != frontier[-1]:
        dearer = frontier[place + 1]
        reasons.append(f"{dearer} {step(choice, dearer)}, which is above the threshold")
    if not reasons:
        runner_up = max((name for name in benefit if name != choice), key=benefit.__getitem__)
        reasons.append(f"it dominates, for against {runner_up} it {step(runner_up, choice)}")
    return f"{opening}, choose {choice}: {'; '.join(reasons)}."


def outcome(totals: pd.DataFrame, currency: str = "") -> str:
    """What a lone strategy gives, where there is nothing to decide."""
    row = totals.iloc[0]
    cost = f", and costs {money(row['cost'], currency)}" if row["cost"] else ""
    return (
        f"{totals.index[0]} gives {number(row['life_years'], 4)} life years and "
        f"{number(row['qalys'], 4)} QALYs per person{cost}."
    )


def listed(items: Iterable[object]) -> str:
    """A, B and C."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last
