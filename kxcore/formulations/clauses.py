"""Integer rows as clauses, for SAT solvers and WCNF files."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from math import gcd

_MOST_NODES = 50_000
_GROUP = 5


class Clauses:
    """A growing CNF over the variables 1 to `top`. A literal is a variable or its negative."""

    def __init__(self) -> None:
        self.top = 0
        self.clauses: list[list[int]] = []

    def new(self) -> int:
        self.top += 1
        return self.top

    def add(self, *literals: int) -> None:
        if literals:
            self.clauses.append(list(literals))
        else:  # Some solvers and file readers mishandle an empty clause.
            self.clauses += [[self.new()], [-self.top]]

    def at_most(self, terms: Iterable[tuple[int, int]], limit: int) -> None:
        """Σ coefficient · literal ≤ limit, for (literal, coefficient) with integers of any size."""
        signed = list(terms)
        limit -= sum(c for _, c in signed if c < 0)
        if limit < 0:
            return self.add()
        literals, sizes = [], []
        for literal, size in ((x, c) if c > 0 else (-x, -c) for x, c in signed if c):
            if size > limit:
                self.add(-literal)
            else:
                literals.append(literal)
                sizes.append(size)
        if sum(sizes) <= limit:
            return None
        common = gcd(*sizes)
        sizes, limit = [size // common for size in sizes], limit // common
        if max(sizes) == 1:
            return self._count(literals, limit)
        # Only encodings whose size is known beforehand are used: a totalizer grows with the sizes.
        if len(sizes) * min(limit, sum(sizes) - limit) <= _MOST_NODES:
            return self._decide(literals, sizes, limit)
        return self._add_up(literals, sizes, limit)

    def _count(self, literals: list[int], most: int) -> None:
        from pysat.card import CardEnc, EncType

        if most == len(literals) - 1:
            return self.add(*(-literal for literal in literals))
        if most == 1:
            return self._at_most_one(literals)
        kind = EncType.seqcounter if most <= 6 else EncType.kmtotalizer
        encoded = CardEnc.atmost(literals, most, self.top, encoding=kind)
        self.top = max(self.top, encoded.nv)
        for clause in encoded.clauses:
            self.add(*clause)
        return None

    def _at_most_one(self, literals: Sequence[int]) -> None:
        """Pairwise within small groups, each of which hands on a literal for "one so far"."""
        group: list[int] = []
        for literal in literals:
            if len(group) == _GROUP:
                so_far = self.new()
                self.clauses += [[-member, so_far] for member in group]
                group = [so_far]
            self.clauses += [[-member, -literal] for member in group]
            group.append(literal)

    def _decide(self, literals: Sequence[int], sizes: Sequence[int], limit: int) -> None:
        """A decision diagram. A node says that the terms so far leave at most so much room."""
        start, to_come = self.new(), sum(sizes)
        self.add(start)
        nodes = {limit: start}
        for size, literal in sorted(zip(sizes, literals, strict=True), reverse=True):
            to_come -= size
            following: dict[int, int] = defaultdict(self.new)
            for room, node in nodes.items():
                if room < size:
                    self.add(-node, -literal)
                elif room - size < to_come:
                    self.add(-node, -literal, following[room - size])
                if room < to_come:
                    self.add(-node, following[room])
            nodes = following

    def _add_up(self, literals: Sequence[int], sizes: Sequence[int], limit: int) -> None:
        """A network of binary adders, which grows only with the digits of the sizes."""
        columns: dict[int, deque[int]] = defaultdict(deque)
        for literal, size in zip(literals, sizes, strict=True):
            for bit in range(size.bit_length()):
                columns[bit] += [literal] * (size >> bit & 1)
        zero, digits = self.new(), list[int]()
        self.add(-zero)
        while len(digits) < max(len(columns), limit.bit_length()):
            column = columns[len(digits)]
            while len(column) > 1:
                inputs = [column.popleft(), column.popleft(), column.popleft() if column else zero]
                total, carry = self.new(), self.new()
                for case in range(8):
                    unless = [-x if case >> i & 1 else x for i, x in enumerate(inputs)]
                    self.add(*unless, total if case.bit_count() % 2 else -total)
                    self.add(*unless, carry if case.bit_count() > 1 else -carry)
                column.append(total)
                columns[len(digits) + 1].append(carry)
            digits.append(column[0] if column else zero)
        for bit, digit in enumerate(digits):
            if not limit >> bit & 1:
                self.add(
                    -digit, *(-digits[b] for b in range(bit + 1, len(digits)) if limit >> b & 1)
                )
