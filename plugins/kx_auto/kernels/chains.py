"""The search for chains that gain, by dynamic programming over the steps of a chain.

A *step* is a place for one transplant of a chain, and steps form a DAG: step s directly follows
`earlier[first[s]]` up to `earlier[first[s + 1]]`, and prices its edges by row `slot[s]` of `gain`.
A chain may pass over steps, and may come back to a club.
"""

from kx_auto.arrays import Ints, Numbers


def look_ahead(
    first: Ints,
    earlier: Ints,
    slot: Ints,
    giver: Ints,
    taker: Ints,
    gain: Numbers,
    ahead: Numbers,
    move: Ints,
) -> None:
    """Fill `ahead[s, c]` with the most that a chain gains once club c may give after step s.

    The last row, which `earlier` uses for "no step yet", is for whole chains. `ahead` starts at 0.
    `move` starts at -1, and gets the best next transplant as step · edges + edge.
    """
    edges = len(giver)
    for step in range(len(slot) - 1, -1, -1):
        for k in range(first[step], first[step + 1]):
            before = earlier[k]
            for club in range(ahead.shape[1]):
                if ahead[step, club] > ahead[before, club]:
                    ahead[before, club] = ahead[step, club]
                    move[before, club] = move[step, club]
            row = slot[step]
            for e in range(edges):
                total = gain[row, e] + ahead[step, taker[e]]
                if total > ahead[before, giver[e]]:
                    ahead[before, giver[e]] = total
                    move[before, giver[e]] = step * edges + e


def look_behind(
    first: Ints,
    earlier: Ints,
    slot: Ints,
    giver: Ints,
    taker: Ints,
    gain: Numbers,
    behind: Numbers,
    move: Ints,
) -> None:
    """Fill `behind[s, c]` with the most that a chain gains if it has reached club c by step s.

    `behind` starts far below any gain, but at 0 where a chain may start. `move` starts at -1, and
    gets the best last transplant. `behind` has one more row than `move`, as scratch space.
    """
    edges, spare = len(giver), len(slot) + 1
    for step in range(len(slot)):
        # A club that is ready only after this step must not give in it.
        for k in range(first[step], first[step + 1]):
            before = earlier[k]
            for club in range(behind.shape[1]):
                if k == first[step] or behind[before, club] > behind[spare, club]:
                    behind[spare, club] = behind[before, club]
                if behind[before, club] > behind[step, club]:
                    behind[step, club] = behind[before, club]
                    move[step, club] = move[before, club]
        row = slot[step]
        for e in range(edges):
            total = behind[spare, giver[e]] + gain[row, e]
            if total > behind[step, taker[e]]:
                behind[step, taker[e]] = total
                move[step, taker[e]] = step * edges + e


def trace(
    first: Ints,
    earlier: Ints,
    giver: Ints,
    taker: Ints,
    behind: Numbers,
    came: Ints,
    goes: Ints,
    clubs: Ints,
    steps: Ints,
    chains: Ints,
) -> None:
    """Fill row i of `chains` with the moves of the best chain that has `clubs[i]` by `steps[i]`."""
    edges = len(giver)
    for i in range(len(clubs)):
        length, move = 0, came[steps[i], clubs[i]]
        while move >= 0:
            chains[i, length] = move
            length += 1
            step, club = move // edges, giver[move % edges]
            best = earlier[first[step]]
            for k in range(first[step] + 1, first[step + 1]):
                if behind[earlier[k], club] > behind[best, club]:
                    best = earlier[k]
            move = came[best, club]
        for k in range(length // 2):
            chains[i, k], chains[i, length - 1 - k] = chains[i, length - 1 - k], chains[i, k]
        move = goes[steps[i], clubs[i]]
        while move >= 0:
            chains[i, length] = move
            length += 1
            move = goes[move // edges, taker[move % edges]]
