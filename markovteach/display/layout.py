"""Where the parts of a state diagram go. All lengths are in points.

The states stand round an ellipse, so that an arrow between two of them meets no third, with the
dead at the bottom and self-loops outside. The ellipse grows until every label has a clear spot.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from markovteach.display.style import half_size
from markovteach.model.strategy import Move

NAME_FONT, LABEL_FONT = 11, 10
ROUNDNESS = 2.6  # the exponent of a state's outline: 2 is an ellipse, and more is squarer
LOOP = 15  # the radius of a self-loop
NEAR_ARROW, ON_ARROW, ON_TEXT = 1, 3, 10  # how bad it is for a label to stand there
SPOTS = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82, 0.11)  # along an arrow, best first


@dataclass(frozen=True)
class Layout:
    centres: dict[str, np.ndarray]
    half: np.ndarray  # half the width and height of a state
    arrows: dict[Move, np.ndarray]  # points along each, from tail to tip
    labels: dict[Move, np.ndarray]  # the centre of each label
    corners: np.ndarray  # lower left and upper right, of everything


def outline(centre: np.ndarray, half: np.ndarray) -> np.ndarray:
    """Points round a state."""
    circle = _circle(np.linspace(0, 2 * np.pi, 120))
    return centre + half * np.sign(circle) * np.abs(circle) ** (2 / ROUNDNESS)


def arrange(names: Mapping[str, str], dead: Sequence[str], labels: Mapping[Move, str]) -> Layout:
    """Lay out states, given the text in each, and moves, given the label on each."""
    largest = np.max([half_size(text, NAME_FONT) for text in names.values()], axis=0)
    half = np.maximum(1.2 * largest + (7, 6), (34, 22))
    sizes = {move: half_size(text, LABEL_FONT) + (3, 1) for move, text in labels.items()}
    directions = _directions(list(names), dead)
    radii = _least_radii(directions, half)
    for attempt in range(8):
        centres = {state: radii * direction for state, direction in directions.items()}
        arrows = {move: _arrow(move, centres, half, labels) for move in labels}
        spots, worst = _place_labels(arrows, sizes, centres, half)
        # A larger drawing has smaller text, which is worth it only twice to clear other arrows.
        if worst < (ON_ARROW if attempt < 2 else ON_TEXT):
            break
        radii = radii * 1.12
    boxes = [(c, half) for c in centres.values()] + [(spots[m], sizes[m]) for m in labels]
    points = np.vstack([*arrows.values(), *([c - h, c + h] for c, h in boxes)])
    corners = np.array([points.min(axis=0) - 5, points.max(axis=0) + 5])
    return Layout(centres, half, arrows, spots, corners)


def _circle(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _directions(states: list[str], dead: Sequence[str]) -> dict[str, np.ndarray]:
    """Clockwise from the left, in the order typed, with the dead (or the last) at the bottom."""
    living = [state for state in states if state not in dead]
    order = living + [state for state in states if state in dead]
    if len(order) <= 2:
        return dict(zip(order, np.array([[-1.0, 0], [1.0, 0]]), strict=False))
    bottom = len(order) - (max(len(order) - len(living), 1) + 1) / 2
    angles = -np.pi / 2 - 2 * np.pi * (np.arange(len(order)) - bottom) / len(order)
    return dict(zip(order, _circle(angles), strict=True))


def _least_radii(directions: Mapping[str, np.ndarray], half: np.ndarray) -> np.ndarray:
    """The smallest ellipse that leaves room for an arrow and its label between any two states."""
    radii = np.array([75.0, 45.0 if len(directions) > 3 else 52.0])
    for a, b in combinations(directions.values(), 2):
        while True:
            apart = np.abs(radii * (a - b))
            if np.linalg.norm(apart) * (1 - 2 / _reach(apart, half)) >= (
                80 if len(directions) < 7 else 62
            ):
                break
            radii *= 1.02
    return radii


def _reach(offsets: np.ndarray, half: np.ndarray) -> np.ndarray:
    """How far points are from a state's centre, where 1 is its outline."""
    return (np.abs(offsets / half) ** ROUNDNESS).sum(axis=-1) ** (1 / ROUNDNESS)


def _arrow(
    move: Move, centres: Mapping[str, np.ndarray], half: np.ndarray, moves: Mapping[Move, str]
) -> np.ndarray:
    source, target = move
    start, end = centres[source], centres[target]
    if source == target:
        return _loop(start, half, len(centres))
    t = np.linspace(0, 1, 300)[:, None]
    left = np.array([start[1] - end[1], end[0] - start[0]]) / np.linalg.norm(end - start)
    two_way = (target, source) in moves
    others = np.array([c for state, c in centres.items() if state not in move]).reshape(-1, 1, 2)
    inward = -1 if left @ (start + end) > 0 else 1
    for detour in (0, 30, 60, 90, 120):
        bend = 30 * two_way + inward * detour
        points = start + t * (end - start) + left * (2 * t * (1 - t) * bend + 3 * two_way)
        if not (_reach(points - others, half + 16) < 1).any():
            break
    return points[(_reach(points - start, half) > 1) & (_reach(points - end, half + 1.5) > 1)]


def _loop(centre: np.ndarray, half: np.ndarray, states: int) -> np.ndarray:
    """Part of a circle on the side of the state that faces away from the others."""
    outward = centre / np.linalg.norm(centre) if states > 2 else np.array([0.0, 1.0])
    if states == 3 and centre[1] < 0:  # beside the lowest state, where there is room to spare
        outward = np.array([np.cos(0.25), -np.sin(0.25)])
    middle = centre + outward / _reach(outward, half) + 0.6 * LOOP * outward
    facing = np.arctan2(outward[1], outward[0])
    points = middle + LOOP * _circle(facing + np.linspace(np.pi, -np.pi, 120))
    return points[_reach(points - centre, half + 1) > 1]


def _place_labels(
    arrows: Mapping[Move, np.ndarray],
    sizes: Mapping[Move, np.ndarray],
    centres: Mapping[str, np.ndarray],
    half: np.ndarray,
) -> tuple[dict[Move, np.ndarray], int]:
    """Put each label on its own arrow, clear of the rest. Say how bad the worst spot is."""
    spots: dict[Move, np.ndarray] = {}
    worst = 0
    rims = np.vstack([outline(centre, half) for centre in centres.values()])
    tips = [point for points in arrows.values() for point in points[[-1, -8]]]
    for move in sorted(arrows, key=lambda m: np.linalg.norm(arrows[m][0] - arrows[m][-1])):
        points, size = arrows[move], sizes[move]
        if move[0] == move[1]:
            apex = points[len(points) // 2]
            away = apex - (points[0] + points[-1]) / 2
            away /= np.linalg.norm(away)
            spots[move] = apex + away * (np.abs(away) @ size + 1)
            continue
        choices = points[[int(share * (len(points) - 1)) for share in SPOTS]]
        others = np.vstack([rims, *(line[::3] for m, line in arrows.items() if m != move)])
        clashes = _covers(choices, size, np.vstack([rims, *tips])).astype(int)
        for other, spot in spots.items():
            clashes += _covers(choices, size + sizes[other], spot[None])
        scores = ON_TEXT * clashes + ON_ARROW * _covers(choices, size, others)
        scores += NEAR_ARROW * _covers(choices, size + 8, others)
        spots[move], worst = choices[np.argmin(scores)], max(worst, scores.min())
    return spots, worst


def _covers(centres: np.ndarray, half: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For a box at each of these centres, whether it holds any of the points."""
    return (np.abs(points - centres[:, None]) < half).all(axis=2).any(axis=1)
