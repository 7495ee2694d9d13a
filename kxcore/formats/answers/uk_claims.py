"""A UK match run as its result describes it, and the check of each figure that it states."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from kxcore.errors import counted, quote
from kxcore.formats.answers.submission import Figure, Finding
from kxverify import Violation
from kxverify.reading import Number, non_negative
from kxverify.validity import pool as checked
from kxverify.validity.people import parsed
from kxverify.validity.rules import Rules

_WORDS = "two three four five six seven eight nine ten eleven twelve"
WAYS = {f"{word}_way_exchanges": size for size, word in enumerate(_WORDS.split(), 2)}
_FIFTH_DECIMAL = Fraction(1, 100_000)
_IS_SCORE = "That is the UK score, with its terms for age."
_TOTALS = {
    "total_transplants": ("size", slice(1, 2), "That counts donors, with every altruist."),
    "weight": ("uk_score", slice(-1, None), _IS_SCORE),
}
"""Each total's criterion in the UK scheme, its place among a run's objectives, and a hint."""


class Exchange(NamedTuple):
    """Each member is a donor and their own patient, whom an altruist lacks."""

    id: str
    members: list[tuple[str, str | None]]
    weight: object
    back_arcs: object

    @property
    def is_chain(self) -> bool:
        return self.members[0][1] is None

    def steps(self) -> Iterator[tuple[str, str, str]]:
        """Each transplant's donor and patient, and the donor who gives next."""
        route = self.members if self.is_chain else [*self.members, self.members[0]]
        for (donor, _), (following, patient) in pairwise(route):
            yield donor, patient or "", following


class Run(NamedTuple):
    """`idle` counts the chosen ids that are not listed, and `candidates` are all that are."""

    chosen: list[Exchange]
    idle: int
    candidates: list[Exchange]
    totals: Mapping[str, Any]


def _score(exchange: Exchange, pool: checked.Pool, ages: Mapping[str, Number]) -> Fraction:
    """With the last donor whom the file names, who need not be the chain's best."""
    total = Fraction(0)
    for donor, patient, following in exchange.steps():
        gap = abs(Fraction(ages[donor] - ages[following]))
        total += pool.edges[donor][patient] + 3 * (gap <= 20) + Fraction((70 - gap) ** 2, 100_000)
    return total


def _back_arcs(exchange: Exchange, pool: checked.Pool) -> int:
    """Of a three-way exchange. Any donor of a patient's club counts."""

    def reaches(donor: str, patient: str | None) -> bool:
        donors = pool.clubs[pool.giver[donor]].donors
        return any(patient in pool.edges.get(each, {}) for each in donors)

    (a, of_a), (b, of_b), (c, of_c) = exchange.members
    return reaches(c, of_b) + reaches(a, of_c) + (exchange.is_chain or reaches(b, of_a))


def _strangers(run: Run, pool: checked.Pool) -> Iterator[Violation]:
    for exchange in run.chosen:
        for donor, patient in exchange.members:
            club = pool.clubs.get(pool.giver.get(donor, ""))
            if club is None or (patient not in club.patients if patient else club.patients):
                role = f"the donor of patient {quote(patient)}" if patient else "an altruist"
                text = f"Exchange {quote(exchange.id)} has {quote(donor)} as {role}, but the pool "
                yield Violation("pool", text + "does not.", (donor,))


def _counts(run: Run, pool: checked.Pool) -> Iterator[Finding]:
    altruists = sum(not club.patients for club in pool.clubs.values())
    unused = altruists - sum(exchange.is_chain for exchange in run.chosen)
    if run.idle > unused:
        text = f"The answer chooses {counted(run.idle, 'exchange')} that it does not list. Only "
        text += f"an unused altruist can be one, and there are {unused}."
        yield Violation("exchange", text)
    sizes = Counter(len(exchange.members) for exchange in run.chosen)
    for key in (key for key in WAYS if key in run.totals):
        yield from Figure.printed(key, run.totals[key]).against(sizes[WAYS[key]])
    for exchange in run.chosen:
        if len(exchange.members) == 3 and exchange.back_arcs is not None:
            stated = Figure.printed(f"the back-arcs of {quote(exchange.id)}", exchange.back_arcs)
            yield from stated.against(_back_arcs(exchange, pool))


def _score_slack(exchange: Exchange, score: Fraction) -> Fraction:
    """kep_solver rounds each term for age, and then each exchange's score, to five decimals."""
    on_grid = (score / _FIFTH_DECIMAL).denominator == 1
    return Fraction(0) if on_grid else (len(exchange.members) + 1) * _FIFTH_DECIMAL / 2


def _scores(run: Run, pool: checked.Pool) -> list[Fraction] | None:
    ages = parsed(pool, "donor", "age", non_negative)
    if not all(donor in ages for exchange in run.chosen for donor, _ in exchange.members):
        return None
    return [_score(exchange, pool, ages) for exchange in run.chosen]


def _is_wrong(findings: list[Finding]) -> bool:
    return any(isinstance(finding, Violation) for finding in findings)


def _objectives(run: Run, pool: checked.Pool) -> dict[str, tuple[Fraction, Fraction]]:
    """The plan's value on each of kep_solver's objectives, and how far its rounding can move it."""
    sizes = Counter(len(exchange.members) for exchange in run.chosen)
    back_arcs = [_back_arcs(each, pool) for each in run.chosen if len(each.members) == 3]
    counts = {
        "size": run.idle + sum(size * count for size, count in sizes.items()),
        "effective_two_ways": sizes[2] + sum(map(bool, back_arcs)),
        "three_ways": sizes[3],
        "back_arcs": sum(back_arcs),
    }
    found = {name: (Fraction(count), Fraction(0)) for name, count in counts.items()}
    if (scores := _scores(run, pool)) is not None:
        slack = sum(map(_score_slack, run.chosen, scores))
        found["uk_score"] = Fraction(sum(scores)), Fraction(slack)
    return found


def _totals(run: Run, pool: checked.Pool, rules: Rules) -> Iterator[Finding]:
    """kep_solver calls its second objective `total_transplants`, and its last one `weight`.

    So either may stand for another criterion: the one in that place of the rules, or any at all
    if the two are equal, as they are after a run with only two objectives.
    """
    objectives, ranked = _objectives(run, pool), [criterion.name for criterion in rules.maximize]
    figures = [Figure.printed(key, run.totals[key]) for key in _TOTALS if key in run.totals]
    only_two = len(figures) == 2 and abs(figures[0].value - figures[1].value) < _FIFTH_DECIMAL
    for figure in figures:
        usual, place, hint = _TOTALS[figure.name]
        found = {
            name: figure._replace(slack=figure.slack + slack, hint=hint).against(value)
            for name, (value, slack) in objectives.items()
        }
        fitting = [name for name in found if not _is_wrong(found[name])]
        allowed = [name for name in fitting if only_two or name in ranked[place]]
        if usual in fitting:
            yield from found[usual]
        elif allowed:
            yield (
                f"The answer's {figure.name} is read as its {allowed[0]}: kep_solver fills that "
                "field by the order of the run's objectives."
            )
        elif usual in found:
            if fitting:
                hint += f" It would be right as its {fitting[0]}: if the run had other objectives"
                hint += " than the UK scheme's, give them with --maximize."
            yield from figure._replace(hint=hint).against(objectives[usual][0])


def _weights(run: Run, pool: checked.Pool) -> Iterator[Finding]:
    scores = _scores(run, pool)
    if scores is None:
        yield "The answer's weights are not checked, as the pool lacks donors' ages."
        return
    for each, score in zip(run.chosen, scores, strict=True):
        if each.weight is not None:
            figure = Figure.printed(f"the weight of {quote(each.id)}", each.weight, _IS_SCORE)
            found = figure._replace(slack=figure.slack + _score_slack(each, score)).against(score)
            yield from found * _is_wrong(found)


def _lower_caps(run: Run, rules: Rules) -> Iterator[str]:
    """The candidates show what the run considered, which may be less than the rules allow."""
    cycle = max((len(each.members) for each in run.candidates if not each.is_chain), default=0)
    chain = max((len(each.members) - 1 for each in run.candidates if each.is_chain), default=0)
    if rules.cycle_cap is None or len(run.candidates) == len(run.chosen):
        return
    lower = [f"--cycle-cap {cycle}"] * (0 < cycle < rules.cycle_cap)
    lower += [f"--chain-cap {chain}"] * (bool(chain or run.idle) and chain < rules.chain_cap)
    if lower:
        yield (
            "The answer's candidates stop short of the caps above. "
            f"If the run had lower ones, give {' '.join(lower)}."
        )


def _last_donors(run: Run, pool: checked.Pool) -> Iterator[str]:
    """A plan names only transplants, and its chains count with the last donor who scores best."""
    ages = parsed(pool, "donor", "age", non_negative)
    for chain in (each for each in run.chosen if each.is_chain and len(each.members) > 1):
        *before, (named, patient) = chain.members
        donors = pool.clubs[pool.giver[named]].donors
        if all(donor in ages for donor in (*donors, *(donor for donor, _ in before))):
            ends = {
                d: _score(chain._replace(members=[*before, (d, patient)]), pool, ages)
                for d in donors
            }
            best = max(ends, key=ends.__getitem__)
            if ends[best] > ends[named]:
                yield (
                    f"Chain {quote(chain.id)} has {quote(named)} as its last donor. The UK score "
                    f"above counts {quote(best)} instead, who scores more."
                )


def audit(run: Run, pool: checked.Pool, rules: Rules) -> list[Finding]:
    if strangers := list[Finding](_strangers(run, pool)):
        return strangers
    figures = [*_counts(run, pool), *_weights(run, pool), *_totals(run, pool, rules)]
    return [*figures, *_last_donors(run, pool), *_lower_caps(run, rules)]
