"""Integer rows as clauses, for SAT solvers and WCNF files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

_NARROW = 2**30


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
        from pysat.card import CardEnc, EncType
        from pysat.pb import PBEnc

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
        if len(set(sizes)) == 1:
            most = limit // sizes[0]
            if most == len(literals) - 1:
                return self.add(*(-literal for literal in literals))
            kind = EncType.seqcounter if most <= 6 else EncType.kmtotalizer
            kind = EncType.pairwise if most == 1 and len(literals) < 7 else kind
            encoded = CardEnc.atmost(literals, most, self.top, encoding=kind)
        elif sum(sizes) < _NARROW:
            encoded = PBEnc.atmost(literals, sizes, limit, self.top)
        else:
            return self._add_up(literals, sizes, limit)
        self.top = max(self.top, encoded.nv)
        for clause in encoded.clauses:
            self.add(*clause)
        return None

    def _add_up(self, literals: Sequence[int], sizes: Sequence[int], limit: int) -> None:
        """A network of binary adders, since PySAT's encoders take only machine integers."""
        columns: dict[int, list[int]] = defaultdict(list)
        for literal, size in zip(literals, sizes, strict=True):
            for bit in range(size.bit_length()):
                columns[bit] += [literal] * (size >> bit & 1)
        zero, digits = self.new(), list[int]()
        self.add(-zero)
        while len(digits) < max(len(columns), limit.bit_length()):
            column = columns[len(digits)]
            while len(column) > 1:
                inputs = [column.pop(0), column.pop(0), column.pop(0) if column else zero]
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
