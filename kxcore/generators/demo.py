"""The pool that `kx demo` solves. Everyone in it is invented."""

from kxcore.model.club import Club
from kxcore.model.pool import Pool


def demo_pool() -> Pool:
    """An altruist's chain that spans frames and forks at a two-donor club, and a swap."""
    pairs = ["ash", "birch", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak"]
    clubs = [
        Club.altruist("gift", "gift-d"),
        Club.multi_donor("twins", ["twins-d1", "twins-d2"], "twins-p", alpha=2),
        *(Club.pair(name, f"{name}-d", f"{name}-p") for name in pairs),
    ]
    steps = (
        "gift-d:ash gift-d:elm ash-d:birch birch-d:twins twins-d1:cedar twins-d2:elm "
        "cedar-d:fir elm-d:fir hazel-d:larch larch-d:hazel cedar-d:maple oak-d:ash"
    )
    edges = [(step.split(":")[0], step.split(":")[1] + "-p") for step in steps.split()]
    cpra = [0.1, 0.3, 0.0, 0.9, 0.98, 0.5, 0.85, 0.2, 1.0, 0.95]
    patients = {f"{name}-p": {"cpra": x} for name, x in zip([*pairs, "twins"], cpra, strict=True)}
    return Pool(clubs, edges, {"patients": patients})
