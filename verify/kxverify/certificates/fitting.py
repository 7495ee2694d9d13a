"""The cycles that fit each layer of a view."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from kxverify.certificates.groups import Groups
from kxverify.certificates.listed import Listed
from kxverify.certificates.listing import MAX_EXCHANGES, PATH_WORK, Path, near
from kxverify.certificates.room import Room
from kxverify.certificates.view import MAX_CELLS, View
from kxverify.reading import InputError
from kxverify.validity.limits import Limits


class _Search:
    """A path carries the centre of each theatre that it takes, and the frames that it fits."""

    def __init__(self, view: View, room: Room) -> None:
        self.view, self.room, self.count = view, room, 0
        self.arcs: dict[str, dict[str, list[int]]] = {name: {} for name in view.pool.clubs}
        self.feeders: dict[str, set[str]] = defaultdict(set)
        for edge in view.with_role(1):
            if room.by_edge[edge]:
                self.arcs[view.giver[edge]].setdefault(view.taker[edge], []).append(edge)
                self.feeders[view.taker[edge]].add(view.giver[edge])

    def cycles(self, longest: int, frames: int) -> tuple[list[Path], list[int]]:
        """From the shortest to the longest, and for each those of the frames that it fits."""
        paths, fitted = defaultdict[int, list[Path]](list), defaultdict[int, list[int]](list)
        later, longest = set(self.arcs), min(longest, len(self.arcs))
        for start in self.arcs if longest else ():
            later.remove(start)
            for path, bits in self._through(start, later, longest, frames):
                paths[len(path)].append(path)
                fitted[len(path)].append(bits)
                self.count += 1
                if self.count > MAX_EXCHANGES:
                    raise InputError(f"there are more than the limit of {MAX_EXCHANGES:,} cycles.")
        lengths = sorted(paths)
        return [x for n in lengths for x in paths[n]], [x for n in lengths for x in fitted[n]]

    def _through(
        self, start: str, among: set[str], longest: int, frames: int
    ) -> Iterator[tuple[Path, int]]:
        """The cycles through the start whose other clubs are `among` these."""
        by_edge, takes, with_theatres = self.room.by_edge, self.room.takes, self.room.with_theatres
        back = near(self.feeders, start, among, longest - 1, self.view.budget)
        todo: list[tuple[Path, tuple[str, ...], tuple[str, ...], int]] = []
        todo.append(((), (start,), (), frames))
        while todo:
            path, clubs, taken, frames = todo.pop()
            onward, left = self.arcs[clubs[-1]], longest - len(clubs)
            useful = onward.keys() & back[min(left, len(back) - 1)] if left else back[0]
            self.view.budget.spend((PATH_WORK + len(path)) * (1 + len(useful)))
            frames &= self.room.holding(len(clubs))
            for club in useful:
                for edge in onward.get(club, ()) if club == start or club not in clubs else ():
                    bits, more = frames & by_edge[edge], taken + takes[edge]
                    for centre in takes[edge]:
                        bits &= with_theatres(centre, more.count(centre))
                    if bits and club == start:
                        yield (*path, edge), bits
                    elif bits:
                        todo.append(((*path, edge), (*clubs, club), more, bits))


def by_group(
    view: View, groups: Groups, paths: list[Path], fitted: Sequence[int]
) -> dict[int, Listed]:
    """By slot, the paths that fit a frame of its layer. `fitted` has the frames of each."""
    kinds, size = set(fitted), 0
    alike: dict[frozenset[int], Listed] = {}
    found = {}
    for layer, bits in enumerate(groups.bits):
        view.budget.spend(len(fitted))
        held = frozenset(frames for frames in kinds if frames & bits)
        if held not in alike:
            positions = [i for i, frames in enumerate(fitted) if frames & bits]
            alike[held] = Listed(view, paths, positions)
            if (size := size + alike[held].size) > MAX_CELLS:
                raise InputError("it has more columns than the checker's limit.")
        found[2 * layer + 1] = alike[held]
    return found


def fitting_cycles(view: View, limits: Limits) -> dict[int, Listed]:
    """By slot. Layers that are alike share a list. Dates count only with groups."""
    if view.groups is not None:
        search = _Search(view, view.groups.room)
        cycles = search.cycles(max(view.longest, default=0), sum(view.groups.bits))
        return by_group(view, view.groups, *cycles)
    search = _Search(view, Room(view.pool, view.frames, limits, dated=False))
    alike: dict[object, Listed] = {}
    found = {}
    for layer, frame in enumerate(view.frames):
        longest = min(view.longest[layer], len(view.pool.clubs))
        kind = longest, None if frame.theatres is None else frozenset(frame.theatres.items())
        if kind not in alike:
            alike[kind] = Listed(view, search.cycles(longest, 1 << layer)[0])
        found[2 * layer + 1] = alike[kind]
    return found
