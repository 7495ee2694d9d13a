"""Frames in SMT-LIB, with time as an integer and credit as exact real money.

    x{e}  edge e is used        t{p}  the position of the frame in which patient p receives
    m{p}  p is matched          s{d}  the same for the frame in which donor d gives

A frame's cap limits the matched patients with that t. A donor who gives to another club is paid 1
in all: out of γ, or out of the α that a clubmate earned in the same frame or an earlier one. No
patient pays more than α, nor the debt more than γ. Such payments exist exactly when the debt rule
holds on every down-set. A standard batch uses PICEF's rows instead. No user's text is written.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

import kxcore as kx
from kxcore.formulations import ladders, picef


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
    total = sum(c for _, c in positive)
    if limit < 0 or total <= limit:
        return "false" if limit < 0 else "true"
    if total >= 2**31:  # Too wide for Z3's pseudo-Boolean solver.
        return f"(<= (+ 0 {' '.join(f'(ite {term} {c} 0)' for term, c in positive)}) {limit})"
    sizes = " ".join(str(c) for _, c in positive)
    return f"((_ pble {limit} {sizes}) {' '.join(term for term, _ in positive)})"


class Encoding:
    def __init__(self, task: kx.Task) -> None:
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
        if task.cycle_cap is None:
            self._debts()
        else:
            self._batch()
        for row in task.side_rows:
            times = (
                [(None, row.by_frame[0])]
                if len(set(row.by_frame)) == 1
                else [*enumerate(row.by_frame)]
            )
            amounts = enumerate(row.by_edge.tolist())
            terms = [(self.holds(e, t), -w * h) for e, w in amounts for t, h in times]
            self._assert(_at_most(terms, -row.at_least))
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

    def _batch(self) -> None:
        program, users = picef(self.task), defaultdict(list)
        for j, uses in enumerate(program.uses):
            self._declare(f"y{j}", "Bool")
            for e, _ in uses:
                users[e].append(f"y{j}")
        for e in range(len(self.patient)):
            self._assert(f"(= x{e} {_any(users[e])})")
        for row in program.rows:
            self._assert(
                _at_most(
                    zip((f"y{j}" for j in row.variables), row.coefficients, strict=True), row.limit
                )
            )
