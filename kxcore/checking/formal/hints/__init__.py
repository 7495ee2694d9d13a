"""Hints for the proved checker, made from a plan's certificate.

Nothing here is trusted: wrong hints can only fail to prove a plan optimal. No price is checked and
no bound is worked out here. verify/formal/Optimality/Hints.v reads what this package writes.
"""

from collections.abc import Sequence
from typing import Any

from kxcore.checking.formal.hints.errors import NoHints
from kxcore.checking.formal.hints.refutation import refutation
from kxcore.checking.formal.hints.scales import Scales
from kxcore.checking.formal.hints.views import Layers, view_hint
from kxcore.checking.formal.numbering import Numbering
from kxcore.checking.formal.trees import Tree
from kxverify.certificates.certificate import view_of
from kxverify.certificates.ranked import Ranked
from kxverify.reading import InputError, Number
from kxverify.validity.referee import Referee

__all__ = ["NoHints", "make_hints"]


def _level(ranked: Ranked, level: int, proof: dict[str, Any], numbers: Numbering) -> Tree:
    view = view_of(ranked, proof)
    layers = Layers(view, numbers)
    return view_hint(layers), refutation(proof, layers, Scales(ranked, view), level)


def make_hints(
    referee: Referee, totals: Sequence[Number], certificate: list[Any], numbering: Numbering
) -> Tree:
    """Hints for each of the certificate's proofs. `totals` are the plan's values, or a target."""
    ranked = Ranked(referee, totals)
    try:
        levels = [_level(ranked, i, proof, numbering) for i, proof in enumerate(certificate)]
        if not any(proof["view"] == "exchanges" for proof in certificate):
            return [], levels
        return [Scales.of_exchanges(ranked, i) for i in range(len(certificate))], levels
    except InputError as error:
        raise NoHints(f"its certificate cannot be read: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise NoHints(f"its certificate is malformed ({error!r})") from error
