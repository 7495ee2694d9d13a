"""Frames in SMT-LIB, with time as an integer and credit as exact real money.

    x{e}  edge e is used        t{p}  the position of the frame in which patient p receives
    m{p}  p is matched          s{d}  the same for the frame in which donor d gives

A frame's cap limits the matched patients with that t. A donor who gives to another club is paid 1
in all: out of γ, or out of the α that a clubmate earned in the same frame or an earlier one. No
patient pays more than α, nor the debt more than γ. Such payments exist exactly when the debt rule
holds on every down-set. No user's text is written.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import gcd
from typing import Any

import kxcore as kx
from kxcore.formulations import Program, SoftProgram, ladders

Clause = tuple[str, ...]
"""Each literal is a name or its negation."""


def _join(operator: str, terms: Iterable[str], empty: str) -> str:
    listed = list(terms)
    return f"({operator} {' '.join(listed)})" if len(listed) > 1 else [*listed, empty][0]


def _any(terms: Iterable[str]) -> str:
    return _join("or", terms, "false")


def _integer(value: int) -> str:
    return f"(- {-value})" if value < 0 else str(value)


def _real(value: Fraction) -> str:
    return f"(/ {value.numerator}.0 {value.denominator}.0)"


def _at_most(terms: Iterable[tuple[str, int]], limit: int) -> str:
    signed = [(term, c) for term, c in terms if c]
    positive = [(term, c) if c > 0 else (f"(not {term})", -c) for term, c in signed]
    limit -= sum(c for _, c in signed if c < 0)
    if limit < 0 or sum(c for _, c in positive) <= limit:
        return "false" if limit < 0 else "true"
    if any(c > limit for _, c in positive):
        barred = _any(term for term, c in positive if c > limit)
        return f"(and (not {barred}) {_at_most((t for t in positive if t[1] <= limit), limit)})"
    common = gcd(*(c for _, c in positive))
    positive, limit = [(term, c // common) for term, c in positive], limit // common
    if sum(c for _, c in positive) >= 2**31:  # Too wide for Z3's pseudo-Boolean solver.
        return f"(<= (+ 0 {' '.join(f'(ite {term} {c} 0)' for term, c in positive)}) {limit})"
    sizes = " ".join(str(c) for _, c in positive)
    return f"((_ pble {limit} {sizes}) {' '.join(term for term, _ in positive)})"


class Encoding:
    def __init__(self, task: kx.Task, watch: Callable[[], None]) -> None:
        self.watch = watch
        self.task, self.lines, arrays = task, list[str](), task.pool.arrays
        self.patient: list[int] = arrays.patient.tolist()
        self.across: list[bool] = (arrays.giver != arrays.taker).tolist()
        self.into: dict[int, list[int]] = defaultdict(list)
        self.out_of: dict[int, list[int]] = defaultdict(list)
        for e, (d, p) in enumerate(zip(arrays.donor.tolist(), self.patient, strict=True)):
            self._declare(f"x{e}", "Bool")
            self.into[p].append(e)
            self.out_of[d].append(e)
        for edges in [*self.into.values(), *self.out_of.values()]:
            self._assert(_at_most(((f"x{e}", 1) for e in edges), 1))
        self._frames()
        self._debts()
        for row in task.side_rows:
            self._side_row(row)
        rungs, self.top, self.unit = ladders(task)
        self.soft: list[tuple[str, int]] = []
        for p, ladder in rungs.items():
            for i, (reward, below) in enumerate(ladder):
                lower = [self.holds(*outcome) if outcome else f"(not m{p})" for outcome in below]
                self._declare(f"r{p}_{i}", "Bool")
                self._assert(
                    f"(= r{p}_{i} (not {_any(lower + [f'(not r{p}_{i - 1})'] * (i > 0))}))"
                )
                self.soft.append((f"r{p}_{i}", reward))

    def _declare(self, name: str, sort: str) -> None:
        self.lines.append(f"(declare-const {name} {sort})")

    def _assert(self, formula: str) -> None:
        self.watch()
        self.lines.append(f"(assert {formula})")

    def holds(self, e: int, t: int | None) -> str:
        """That an edge is used, in this frame or in any."""
        return f"x{e}" if t is None else f"(and x{e} {self._at(f't{self.patient[e]}', t)})"

    def _at(self, time: str, t: int) -> str:
        # Bounds suit Z3's arithmetic better than equalities do.
        return f"(and (<= {time} {t}) (not (<= {time} {_integer(t - 1)})))"

    def _frames(self) -> None:
        frames = self.task.frames
        for p, edges in self.into.items():
            self._declare(f"m{p}", "Bool")
            self._declare(f"t{p}", "Int")
            self._assert(f"(= m{p} {_any(f'x{e}' for e in edges)})")
            self._assert(f"(<= 0 t{p} {len(frames) - 1})" if frames else f"(not m{p})")
        caps = [frame.cap for frame in frames if frame.cap is not None]
        for t, frame in enumerate(frames):
            if frame.cap is not None:
                there = ((f"(and m{p} {self._at(f't{p}', t)})", 1) for p in self.into)
                self._assert(_at_most(there, frame.cap))
        if len(caps) == len(frames):  # Implied, but a pigeonhole proof is slow to find.
            self._assert(_at_most(((f"m{p}", 1) for p in self.into), sum(caps)))

    def _no_later(self, first: str, second: str, pasts: Sequence[set[int]] | None) -> str:
        if pasts is None:
            return f"(<= {first} {second})"
        return _any(
            f"(and {self._at(second, t)} {_any(self._at(first, s) for s in sorted(past))})"
            for t, past in enumerate(pasts)
        )

    def _debts(self) -> None:
        frames, donor, patient = self.task.frames, 0, 0
        pasts: list[set[int]] | None = None
        if not frames.in_a_row:
            pasts = []
            for t, parents in enumerate(frames.parents()):
                pasts.append({t}.union(*(pasts[s] for s in parents)))
        for club in self.task.pool.clubs:
            donors = range(donor, donor := donor + len(club.donors))
            patients = range(patient, patient := patient + len(club.patients))
            gifts = {d: [e for e in self.out_of.get(d, []) if self.across[e]] for d in donors}
            gives = {d: _any(f"x{e}" for e in edges) for d, edges in gifts.items() if edges}
            receipts = {p: [e for e in self.into.get(p, []) if self.across[e]] for p in patients}
            gets = {p: _any(f"x{e}" for e in edges) for p, edges in receipts.items() if edges}
            if club.allowance(0) >= len(gives):
                continue
            # The totals, as counts. With one frame they are the whole rule.
            for received in range(len(gets) + 1):
                few = _at_most(((got, 1) for got in gets.values()), received)
                most = _at_most(((gift, 1) for gift in gives.values()), club.allowance(received))
                self._assert(f"(=> {few} {most})")
            if len(frames) > 1:
                for d in gives:
                    self._declare(f"s{d}", "Int")
                    for e in gifts[d]:
                        time = f"t{self.patient[e]}"
                        self._assert(f"(=> x{e} (and (<= s{d} {time}) (<= {time} s{d})))")
                earned = {
                    (p, d): f"(and {got} {self._no_later(f't{p}', f's{d}', pasts)})"
                    for p, got in gets.items()
                    for d in gives
                }
                self._payments(club, gives, list(gets), earned)

    def _payments(
        self,
        club: kx.Club,
        gives: dict[int, str],
        patients: list[int],
        earned: dict[tuple[int, int], str],
    ) -> None:
        if club.gamma < 1:
            for d, gift in gives.items():
                self._assert(f"(=> {gift} {_any(earned[p, d] for p in patients)})")
            if len(patients) <= 1:
                return
        for d, gift in gives.items():
            sources = [f"pay{p}_{d}" for p in patients] + [f"debt{d}"]
            for source in sources:
                self._declare(source, "Real")
                self._assert(f"(>= {source} 0.0)")
            for p in patients:
                self._assert(f"(or (<= pay{p}_{d} 0.0) {earned[p, d]})")
            self._assert(f"(=> {gift} (>= {_join('+', sources, '0.0')} 1.0))")
        for source, most in [*((f"pay{p}_", club.alpha) for p in patients), ("debt", club.gamma)]:
            self._assert(f"(<= {_join('+', (f'{source}{d}' for d in gives), '0.0')} {_real(most)})")

    def _side_row(self, row: kx.SideRow) -> None:
        times: list[tuple[int | None, int]] = [(t, h) for t, h in enumerate(row.by_frame) if h]
        if len(set(row.by_frame)) == 1:
            times = [(None, row.by_frame[0])]
        # A patient's edges that count alike are taken together: all of them, for a head count.
        alike: dict[tuple[int, int], list[str]] = defaultdict(list)
        for e in row.by_edge.nonzero()[0].tolist():
            alike[self.patient[e], int(row.by_edge[e])].append(f"x{e}")
        terms = []
        for (p, amount), edges in alike.items():
            used = f"m{p}" if len(edges) == len(self.into[p]) else _any(edges)
            for t, factor in times:
                there = used if t is None else f"(and {used} {self._at(f't{p}', t)})"
                terms.append((there, -amount * factor))
        self._assert(_at_most(terms, -row.at_least))

    def bound(self, cost: int) -> Fraction:
        return (self.top - cost) * self.unit

    def read(self, value: Callable[[str, str], Any]) -> tuple[list[tuple[int, int]], list[Clause]]:
        """A model's schedule, and any clauses that were left out and that it breaks."""
        edges = [e for e in range(len(self.patient)) if value(f"x{e}", "Bool")]
        return [(e, value(f"t{self.patient[e]}", "Int")) for e in edges], []


class Propositional:
    """A program of binaries, with Z3's own pseudo-Boolean constraints. Literal n is b{n}."""

    def __init__(self, program: Program, watch: Callable[[], None]) -> None:
        self.lines: list[str] = []
        self._top = 0
        self._written = SoftProgram(program, self, watch)
        self.soft = [(_literal(literal), weight) for literal, weight in self._written.soft]
        self.bound = self._written.bound

    def new(self) -> int:
        self._top += 1
        self.lines.append(f"(declare-const b{self._top} Bool)")
        return self._top

    def add(self, *literals: int) -> None:
        self.lines.append(f"(assert {_any(map(_literal, literals))})")

    def at_most(self, terms: Iterable[tuple[int, int]], limit: int) -> None:
        self.lines.append(f"(assert {_at_most(((_literal(x), c) for x, c in terms), limit)})")

    def read(self, value: Callable[[str, str], Any]) -> tuple[list[tuple[int, int]], list[Clause]]:
        """A model's schedule, and any assertions that were left out and that it breaks."""
        true = {x for x in self._written.x if value(f"b{x}", "Bool")}
        missing = [tuple(map(_literal, clause)) for clause in self._written.missing(true)]
        return self._written.placed(true), missing


def _literal(literal: int) -> str:
    return f"b{literal}" if literal > 0 else f"(not b{-literal})"
