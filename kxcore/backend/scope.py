"""The limits that a backend declares, so that it never gets a task that it cannot solve."""

from typing import TYPE_CHECKING

from attrs import frozen

from kxcore.errors import InputError, quote
from kxcore.model.club import Club

if TYPE_CHECKING:
    from kxcore.backend.api import Task


def _is_pair_or_altruist(club: Club) -> bool:
    if len(club.donors) != 1 or len(club.patients) > 1:
        return False
    if not club.patients:
        return club.allowance(0) == 1
    return (club.allowance(0), club.allowance(1)) == (0, 1)


def _makeup(club: Club) -> str:
    if len(club.donors) != 1:
        return f"has {len(club.donors)} donors"
    if len(club.patients) > 1:
        return f"has {len(club.patients)} patients"
    return f"has α = {club.alpha} and γ = {club.gamma}"


@frozen(kw_only=True)
class Scope:
    """The tasks that a backend takes. By default, all that its capabilities allow.

    `batches_only` implies the capability "batch", but not "batch_on_frames". With `pairs_only`,
    each club is one donor with one patient, or one altruist. `max_cap` limits the cap of each
    frame, where there are frames. With `no_loops`, no donor suits a patient of their own club.
    """

    batches_only: bool = False
    pairs_only: bool = False
    max_cycle_cap: int | None = None
    max_chain_cap: int | None = None
    max_cap: int | None = None
    no_loops: bool = False

    def __attrs_post_init__(self) -> None:
        for name in "batches_only", "pairs_only", "no_loops":
            if not isinstance(getattr(self, name), bool):
                raise InputError(f'"{name}" is true or false, not {quote(getattr(self, name))}.')
        for name in "max_cycle_cap", "max_chain_cap", "max_cap":
            most = getattr(self, name)
            if most is not None and (type(most) is not int or most < 0):
                raise InputError(f'"{name}" is a whole number from 0, not {quote(most)}.')

    def limits(self) -> list[str]:
        """Each limit in a few words."""
        caps = {
            "cycle cap": self.max_cycle_cap,
            "chain cap": self.max_chain_cap,
            "cap": self.max_cap,
        }
        return [
            *["only batches"] * self.batches_only,
            *["only pairs and altruists"] * self.pairs_only,
            *["no loops"] * self.no_loops,
            *(f"{name} up to {most}" for name, most in caps.items() if most is not None),
        ]

    def objection(self, task: "Task") -> str | None:
        """Why the task is outside this scope, or None if it is inside."""
        if task.cycle_cap is None and self.batches_only:
            return "it takes only batches. Give a cycle cap and a chain cap in place of frames."
        for club in task.pool.clubs if self.pairs_only else ():
            if not _is_pair_or_altruist(club):
                return (
                    f"it takes only pairs and altruists, and club {quote(club.id)} {_makeup(club)}."
                )
        arrays = task.pool.arrays
        for looped in arrays.giver[arrays.giver == arrays.taker][:1] if self.no_loops else ():
            name = quote(task.pool.clubs[looped].id)
            return f"it takes no loops, and club {name} has a donor who suits its own patient."
        has_frames = task.cycle_cap is None or task.batch_on_frames
        asked = [("cap", self.max_cap, frame.cap) for frame in task.frames if has_frames]
        if task.cycle_cap is not None:
            asked += [
                ("cycle cap", self.max_cycle_cap, task.cycle_cap),
                ("chain cap", self.max_chain_cap, task.chain_cap),
            ]
        for name, most, cap in asked:
            if most is not None and (cap is None or cap > most):
                stated = "there is none" if cap is None else f"this one is {cap:,}"
                return f"it takes a {name} of at most {most}, and {stated}."
        return None
