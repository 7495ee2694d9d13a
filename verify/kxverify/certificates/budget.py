"""How much a proof may cost to check. A file from anywhere must not be able to hang the checker."""

from kxverify.reading import InputError

MAX_WORK = 2_000_000_000


class Budget:
    def __init__(self) -> None:
        self.work = 0

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise InputError(f"checking it takes more than the limit of {MAX_WORK:,} steps.")
