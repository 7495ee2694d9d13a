"""Every tuned constant of the engine. None decides what is valid, or what a bound is.

Amounts of value are in the LP's scale, in which the heaviest edge is worth about 1. *Work* is a
count that stands for microseconds, so that methods take turns alike on any machine.
"""

from attrs import frozen


@frozen
class Tuning:
    # Choosing methods.
    least_seconds: float = 0.4
    """Taken even if less is given, since most pools need no more."""
    report_seconds: float = 1.0
    """Between two reports of the bound."""
    assignment_clubs: int = 16_000
    """The assignment's cost matrix is dense: 2 GB at this size."""
    dense_share: float = 0.12
    roomy_chain: int = 7
    """A batch is worth repairing with this share of all possible edges, or with chains so long."""
    long_chain: int = 20
    """From this chain cap, a batch is first solved with none."""
    deepest_chain: int = 32
    """In a row of frames with more places than this, links make better columns than chains."""
    most_cells: int = 12_000_000
    """Edges times layers. Past this the LP would fill memory, so the plan keeps its gap."""
    brief_nodes: int = 12
    """How far a search goes that is asked only for a quick bound."""
    unordered_selections: int = 40
    """Selections that the frames cannot hold, before time is put back into the model."""
    unordered_open_selections: int = 2000
    """The same, where there are as many frames as are useful."""
    hand_over_nodes: int = 20
    """After so many, a set packing goes to SCIP, whose clique cuts this search lacks."""
    proof_work: int = 1_500_000
    """Spent by default on proving an optimum that is known already."""

    # Certificates. A leaf costs the checker about as much as it has cells.
    checked_cells: int = 60_000_000
    checked_cells_in_full: int = 1_000_000_000
    checked_per_second: int = 4_000_000

    # Greedy and repair.
    greedy_rounds: int = 4
    greedy_edges: int = 10
    """Of each club's edges, those among which cycles are looked for."""
    repair_patience: int = 400
    repair_uphill: float = 0.15
    """The chance of taking a swap that makes things worse."""

    # The rough LP.
    rough_patients: int = 25
    """Smaller pools go straight to the simplex method."""
    stiffness: float = 0.1
    """The augmented Lagrangian's penalty on a person's row. Over frames it is half."""
    side_stiffness: float = 0.3
    """Of that, the share for other rows."""
    root_sweeps: int = 100
    root_rounds: int = 150
    ranked_rounds: int = 8
    """In their place, where an earlier level is held."""
    root_gap: float = 2e-5
    """The rough root is done once its value and bound are this close, as a share."""
    root_noise: float = 0.2
    """On the edges' gains in the first rounds, so that the columns found differ."""
    unbounded_rounds: int = 2
    """The first rounds' prices would bound nothing well, so their search is rough."""
    rough_breadth: int = 8
    """Of each club's edges, those by which a rough search for cycles goes on."""
    columns_each: int = 6
    """Columns that a master keeps for each row."""

    seed_loss: float = 0.01
    """The simplex method starts with the rough LP's columns that lose no more."""
    priced_each: int = 3
    """Over several frames, the links and the cycles that one round adds for each patient."""

    # Heuristics.
    dive_sweeps: int = 60
    dive_rounds: int = 6
    dive_settled: float = 0.3
    """A step of a dive through frames prices so often, or until columns gain less than this."""
    dive_places: int = 32
    """About how many places a chain has in all frames. Long chains are slow to settle."""
    dive_share: float = 0.06
    """Of the columns in use, those that one step of a dive fixes."""
    dive_haste: float = 2.0
    """A piece of a schedule must be used e to this power times as much, to go a frame later."""
    dive_shares: tuple[float, float] = (0.1, 0.7)
    """Of a turn: the least, after long without success, and the most."""
    tree_columns: int = 100
    """With fewer columns in use the tree is quick, and dives get less in proportion."""
    dive_sure: float = 0.9
    """A column that is used this much is fixed in any case."""
    dive_pull: float = 0.02
    """Draws a dive's columns to 0 and 1."""
    shake_pulls: tuple[float, ...] = (0.1, 0.03, 0.15, 0.06)
    """Taken in turn. The stiffness of a shake equals its pull."""
    shake_noise: float = 0.2
    """On the columns' values, as a share of the pull."""
    shake_period: int = 100
    shake_damping: float = 1.2
    shake_columns_each: int = 12
    anneal_edges: int = 8
    anneal_loss: float = 0.14
    """Annealing tries so many edges for each club at most, and none that loses more than this.
    Its losses, pressures and temperatures are shares of the spread of the weights."""
    anneal_pressures: tuple[float, float] = (0.045, 0.55)
    anneal_temperatures: tuple[float, float] = (0.04, 0.022)
    """At the start of a run and at its end."""
    anneal_faults: tuple[float, float, float] = (1.4, 5, 5)
    """Times the pressure: an unpaid gift, more if it is in the first frame, and an early one."""
    anneal_reweighing: tuple[float, float, float] = (0.15, 0.055, 0.992)
    """What a fault and a waste add to their weights in a round, and the share that is kept."""
    anneal_rounds: tuple[int, int] = (240, 6480)
    """In the first run, and at most."""
    anneal_moves: int = 4
    """For each unit of work."""
    anneal_slice: int = 60_000
    anneal_ahead: int = 300
    """The work of one slice, and how many its thread may be ahead of the search."""
    first_turn: int = 40_000
    last_turn: int = 600_000
    """The work of one turn of the search and its heuristics grows from the first to the last."""
    roundings: int = 16
    """Random roundings of an LP over frames."""

    # The tree.
    cuts_per_pricing: int = 4
    """While the LP's point is too good to close a node, cuts matter more than a bound."""
    branch_trials: int = 10
    trial_pivots: int = 50
    screened_share: float = 0.3
    """The tree starts again if no more than this of the listed exchanges is still of use."""
    deadlock_edges: int = 24
    """The most transplants whose orders are all tried."""


TUNING = Tuning()
