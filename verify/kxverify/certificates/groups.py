"""A partition of the frames into groups, each of which is one layer of a view."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, compress, repeat
from operator import and_

from kxverify.certificates.budget import Budget
from kxverify.certificates.room import Room
from kxverify.reading import InputError, listed


def _partition(stated: object, count: int) -> list[list[int]]:
    groups = [listed(group, "a group") for group in listed(stated, '"groups"')]
    positions = list(chain.from_iterable(groups))
    if any(type(position) is not int for position in positions):
        raise InputError("a group lists the positions of frames, as whole numbers.")
    if not all(groups) or sorted(positions) != list(range(count)):
        raise InputError(
            f"its groups must hold each of the {count:,} frames once, by its position from 0, "
            "and none may be empty."
        )
    return groups


class Groups:
    def __init__(self, room: Room, stated: object) -> None:
        self.room, self.budget = room, Budget()
        self.positions = _partition(stated, len(room.frames))
        self.frames = [[room.frames[t] for t in group] for group in self.positions]
        self.bits = [sum(1 << t for t in group) for group in self.positions]
        for layer, frames in enumerate(self.frames):
            if len({frame.discount for frame in frames}) > 1:
                raise InputError(f"the frames of group {layer} differ in their discounts.")

    def pasts(self) -> list[int]:
        """For each layer, the least set of layers that holds it and whose frames are a down-set.

        Two layers may each have a frame that waits for the other's, so this is no partial order.
        """
        home = {frame.id: layer for layer, frames in enumerate(self.frames) for frame in frames}
        parents = [{home[name] for f in frames for name in f.after} for frames in self.frames]
        found: list[int] = []
        for layer in range(len(parents)):
            past, todo = 0, [layer]
            while todo:
                if (other := todo.pop()) < layer:
                    past |= found[other]
                elif not past >> other & 1:
                    self.budget.spend((1 + len(parents[other])) * (1 + len(parents) // 64))
                    past |= 1 << other
                    todo += parents[other]
            found.append(past)
        return found

    @cached_property
    def _kinds(self) -> set[int]:
        return set(self.room.by_edge)

    def standing(self, edges: Sequence[int], layer: int | None = None) -> Sequence[int]:
        """Those of the edges that fit a frame of the layer, or any frame if it is None."""
        bits = sum(self.bits) if layer is None else self.bits[layer]
        self.budget.spend(len(self._kinds) + len(edges))
        if all(frames & bits for frames in self._kinds):
            return edges
        fitted = map(self.room.by_edge.__getitem__, edges)
        return list(compress(edges, map(and_, fitted, repeat(bits))))

    def theatres(self, layer: int, centre: str) -> list[int]:
        """How many each frame of the layer has at the centre."""
        stated = [frame.theatres for frame in self.frames[layer] if frame.theatres is not None]
        if len(stated) < len(self.frames[layer]):
            raise InputError(f"a frame of group {layer} has no limit on its theatres.")
        self.budget.spend(len(stated))
        return [there.get(centre, 0) for there in stated]
