"""Which of the proved checker's views follows a certificate's, and how it numbers the layers."""

from enum import IntEnum

from kxcore.checking.formal.hints.errors import NoHints
from kxcore.checking.formal.numbering import Numbering
from kxcore.checking.formal.trees import Tree
from kxverify.certificates.view import View
from kxverify.validity.frames import members


class ViewTag(IntEnum):
    """As `read_kind` in Hints.v."""

    PLAIN = 0
    LINKED = 1
    CHAINED = 2
    EXCHANGES = 3
    CHANCE = 4


class Layers:
    """A view's layers, which the proved checker numbers from 1.

    Each holds some frames, unless they go `by_position` in a chain.
    """

    def __init__(self, view: View, numbers: Numbering) -> None:
        if view.kind == "batch":
            raise NoHints('its certificate has the view "batch", for which there is no proof')
        self.view, self.numbers = view, numbers
        self.by_position = view.kind == "chains" and view.rules.success is not None

    def places(self) -> list[tuple[int, int]]:
        """Each frame's number with that of its layer, or nothing if no layer has its own frames."""
        view, named = self.view, self.view.rules.frames
        groups = [[t] for t in range(len(view.frames))] if view.timed else []
        return [
            (self.numbers.frames[named[t].id] if named else t + 1, layer)
            for layer, group in enumerate(view.groups.positions if view.groups else groups, 1)
            for t in group
        ]

    def scope(self, layer: int) -> Tree:
        """Layers that hold no frames can only be counted all together."""
        return [] if self.by_position else [int(layer) + 1]

    def scope_of_frame(self, name: str) -> Tree:
        """A row may name a frame only if that is a layer, or is the only frame."""
        return self.scope([frame.id for frame in self.view.frames].index(name))

    def down_set(self, layers: list[int] | None) -> list[int] | None:
        """The least down-set that holds these layers, or None if that is all of them."""
        bits = 0
        for layer in layers or ():
            bits |= self.view.past[layer]
        if layers is None or bits.bit_count() == len(self.view.past):
            return None
        return [layer + 1 for layer in members(bits)]


def _kind(layers: Layers) -> Tree:
    view = layers.view
    if view.kind == "exchanges":
        return [ViewTag.EXCHANGES]
    if layers.by_position:
        return [ViewTag.CHANCE]
    if view.kind == "chains":
        in_order = view.timed or not view.rules.has_frames
        return [ViewTag.CHAINED, view.lists_cycles, in_order]
    if not view.cycles:
        return [ViewTag.PLAIN]
    dead = [layers.numbers.clubs[name] for name in view.pool.clubs if name not in view._live]
    return [ViewTag.LINKED, view.lists_cycles, dead]


def view_hint(layers: Layers) -> Tree:
    """With no frames the checker still has one layer, and must be told that nothing fits it."""
    view = layers.view
    only_what_fits = view.groups is not None or view.lists_cycles or not view.frames
    return _kind(layers), layers.places(), only_what_fits
