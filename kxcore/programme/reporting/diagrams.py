"""Where everything stands in the drawing of an exchange, and of a DAG of frames.

The exchange is cut into strands, each a path from club to club, and a strand into lines that fit
a page. So the drawing grows downwards, and is as readable for 1,000 clubs as for ten.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from kxcore.model.club import Club
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import Pool

TILE, GAP, ROW, TOP = 132, 50, 38, 44
PATIENT_X, DONOR_X = 34, 98
PER_LINE = 5
IDLE_SHOWN = 2
STYLES = 6


class Tile(NamedTuple):
    club: Club
    x: int
    again: bool
    """Whether the club has been drawn before."""
    patients: list[str]
    donors: list[str]
    hidden: int

    @property
    def height(self) -> int:
        return (
            TOP
            + ROW * (max(len(self.patients), len(self.donors), 1) - 1)
            + 34
            + 12 * bool(self.hidden)
        )

    def donor_y(self, donor: str) -> int:
        return TOP + ROW * self.donors.index(donor)

    def patient_y(self, patient: str) -> int:
        return TOP + ROW * self.patients.index(patient)


class Arrow(NamedTuple):
    path: str
    x: float
    y: float
    frame: int
    transplant: Transplant


class Line(NamedTuple):
    tiles: list[Tile]
    arrows: list[Arrow]
    width: int
    height: int


def _strands(pool: Pool, plan: Plan) -> Iterator[list[Transplant]]:
    gifts: dict[str, list[Transplant]] = defaultdict(list)
    for transplant in plan.transplants[::-1]:
        gifts[pool.club_of_donor(transplant.donor).id].append(transplant)
    receivers = {pool.club_of_patient(t.patient).id for t in plan.transplants}
    starts = [pool.club_of_donor(t.donor).id for t in plan.transplants]
    for start in sorted(starts, key=receivers.__contains__):
        todo = [start]
        while todo:
            first = club = todo.pop()
            strand: list[Transplant] = []
            while gifts[club] and not (strand and club == first):
                # A club's gift back to the start is drawn first, so that a cycle shows as one.
                back = [t for t in gifts[club] if pool.club_of_patient(t.patient).id == first]
                strand.append((back or gifts[club])[-1])
                gifts[club].remove(strand[-1])
                todo.append(club)
                club = pool.club_of_patient(strand[-1].patient).id
            if strand:
                yield strand


def exchange(pool: Pool, plan: Plan) -> list[Line]:
    frame = {t: i for i, each in enumerate(plan.frames) for t in each.transplants}
    busy = {t.donor for t in frame}, {t.patient for t in frame}
    drawn: set[str] = set()

    def tile(club: Club, place: int, steps: Sequence[Transplant]) -> Tile:
        shown = []
        for side, people in enumerate((club.donors, club.patients)):
            here = {t[side] for t in steps}
            idle = (
                [] if club.id in drawn else [p for p in people if p not in busy[side]][:IDLE_SHOWN]
            )
            shown.append([p for p in people if p in here or p in idle or len(people) <= 3])
        hidden = len(club.donors) + len(club.patients) - len(shown[0]) - len(shown[1])
        made = Tile(club, 16 + place * (TILE + GAP), club.id in drawn, shown[1], shown[0], hidden)
        drawn.add(club.id)
        return made

    lines = []
    for strand in _strands(pool, plan):
        clubs = [
            pool.club_of_donor(strand[0].donor),
            *(pool.club_of_patient(t.patient) for t in strand),
        ]
        closed = clubs[0] is clubs[-1] and len(strand) <= PER_LINE
        for at in [0] if closed else range(0, len(strand), PER_LINE - 1):
            steps = strand if closed else strand[at : at + PER_LINE - 1]
            tiles = [
                tile(club, i, steps)
                for i, club in enumerate(clubs[at : at + len(steps) + (not closed)])
            ]
            arrows, floor = [], max(each.height for each in tiles) + 16
            for i, step in enumerate(steps):
                source, target = tiles[i], tiles[(i + 1) % len(tiles)]
                x0, y0 = source.x + DONOR_X + 9, source.donor_y(step.donor)
                x1, y1 = target.x + PATIENT_X - 11, target.patient_y(step.patient)
                if target.x > source.x:
                    middle = (x0 + x1) / 2
                    path = f"M{x0},{y0} C{middle},{y0} {middle},{y1} {x1},{y1}"
                    arrows.append(Arrow(path, middle, (y0 + y1) / 2, frame[step], step))
                else:
                    path = f"M{x0},{y0} H{source.x + TILE + 10} V{floor} H5 V{y1} H{x1}"
                    arrows.append(Arrow(path, (x0 + x1) / 2, floor, frame[step], step))
            lines.append(
                Line(tiles, arrows, tiles[-1].x + TILE + 16, floor + (12 if closed else -10))
            )
    return lines


def dag(plan: Plan) -> dict[str, Any] | None:
    """Frames in columns by depth. None if they simply follow each other."""
    frames = plan.frames
    if all(a.id in b.after for a, b in pairwise(frames)):
        return None
    depth: dict[str, int] = {}
    filled: dict[int, int] = defaultdict(int)
    place = {}
    for frame in frames:
        level = depth[frame.id] = max((depth[name] + 1 for name in frame.after), default=0)
        place[frame.id] = 4 + 170 * level, 16 + 56 * filled[level]
        filled[level] += 1
    paths = []
    for frame in frames:
        for name in frame.after:
            (x0, y0), (x1, y1) = place[name], place[frame.id]
            # An arc that skips a column bends into the gap between the rows.
            bend = -36 * (x1 - x0 > 170)
            paths.append(
                f"M{x0 + 120},{y0 + 18} C{x0 + 150},{y0 + 18 + bend} "
                f"{x1 - 30},{y1 + 18 + bend} {x1 - 2},{y1 + 18}"
            )
    return {
        "place": place,
        "paths": paths,
        "width": 170 * len(filled) - 40,
        "height": 56 * max(filled.values()) + 4,
    }
