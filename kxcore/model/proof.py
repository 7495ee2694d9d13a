"""Proofs of claims that come with no plan, and their native document."""

from typing import Any

from attrs import field, frozen

from kxverify.claims import FORMAT, INFEASIBLE, Claim


@frozen(repr=False)
class Proof:
    """That no plan exists, or that none beats a target. `verify_proof` checks it.

    Each of the `claims` has its `rules`, a `target` that is None if it says that no plan exists,
    the plans `besides` which it says so, and a `certificate`.
    """

    claims: tuple[Claim, ...] = field(hash=False)
    pool_digest: str | None = None

    def __repr__(self) -> str:
        return f"<Proof: {'; '.join(claim.describe() for claim in self.claims)}>"


def _claim_document(claim: Claim) -> dict[str, Any]:
    besides = [[list(pair) for pair in pairs] for pairs in claim.besides]
    return {
        "target": INFEASIBLE if claim.target is None else list(map(str, claim.target)),
        "rules": claim.rules,
        **({"besides": besides} if besides else {}),
        "certificate": list(claim.certificate),
    }


def proof_document(proof: Proof) -> dict[str, Any]:
    pool = {} if proof.pool_digest is None else {"pool": proof.pool_digest}
    claims = list(map(_claim_document, proof.claims))
    return {"format": FORMAT, "version": 1, **pool, "claims": claims}
