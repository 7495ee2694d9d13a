"""The bounds that a plan's proofs establish, one for each ranked criterion."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from kxverify.certificates.certificate import proven_bound
from kxverify.reading import InputError
from kxverify.validity.objective import edge_values
from kxverify.validity.referee import Referee


def proven_bounds(
    referee: Referee, values: Sequence[Fraction], proofs: Sequence[object]
) -> Iterator[Fraction | InputError | None]:
    """For each proof: its bound, why it is refused, or None if it is null.

    `values` are the plan's. A proof may assume that the earlier criteria reach them.
    """
    pool, rules = referee.pool, referee.rules
    for level, proof in enumerate(proofs):
        try:
            if proof is None:
                yield None
                continue
            if rules.by_exchange:
                raise InputError("its view does not fit criteria on whole exchanges.")
            *earlier, weights = (edge_values(pool, rules, c) for c in rules.maximize[: level + 1])
            floors = list(zip(earlier, values, strict=False))
            yield proven_bound(pool, rules, weights, floors, proof)
        except InputError as error:
            yield error
