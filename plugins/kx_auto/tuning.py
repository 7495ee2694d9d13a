"""Every tuned constant of the engine. None decides what is valid, or what a bound is.

Amounts of value are in the LP's scale, in which the heaviest edge is worth about 1. *Work* is a
count that stands for microseconds, so that methods take turns alike on any machine.
"""

from typing import NamedTuple

from attrs import frozen


class Climate(NamedTuple):
    """For annealing. Losses, pressures and temperatures are shares of the spread of the weights."""

    loss: float
    """No edge is tried that loses more at the root's prices."""
    pressures: tuple[float, float]
    temperatures: tuple[float, float]
    """At the start of a run and at its end."""
    faults: tuple[float, float, float]
    """Times the pressure: an unpaid gift, more if it is in the first frame, and an early one."""
    rounds: tuple[int, int]
    """In the first run, and at most."""
    from_best: bool
    """Whether each run starts from the best schedule, and not where the last one ended."""


class Shake(NamedTuple):
    pull: float
    """It is also the stiffness."""
    noise: float
    """On the columns' values, as a share of the pull."""
    period: int
    """The sweeps over which the pull grows, before it is let go."""


_SHAKES = Shake(0.1, 0.2, 100), Shake(0.03, 0.2, 100), Shake(0.15, 0.2, 100), Shake(0.06, 0.2, 100)
_CHAINS = Climate(0.14, (0.045, 0.55), (0.04, 0.022), (1.4, 5, 5), (240, 6480), from_best=False)
_LINKS = Climate(0.2, (0.07, 0.55), (0.033, 0.018), (1.4, 15, 10), (480, 2160), from_best=True)
"""Where chains can fork, all may hang on one early cycle, which must not be given up lightly."""


@frozen
class Tuning:
    # Choosing methods.
    least_seconds: float = 0.4
    """Taken even if less is given, since most pools need no more."""
    report_seconds: float = 1.0
    """Between two reports of the bound."""
    uncompiled_edges: int = 2000
    """Above this, kernels that were not compiled deserve a warning."""
    repair_clubs: int = 16_000
    """Repair keeps a byte for each two clubs."""
    dense_share: float = 0.12
    roomy_chain: int = 7
    """A batch is worth repairing with this share of all possible edges, or with chains so long."""
    long_chain: int = 20
    long_chain_beside_long_cycles: int = 100
    """From this chain cap, a batch is first solved with none."""
    deepest_chain: int = 32
    """In a row of frames with more places than this, links make better columns than chains."""
    most_cells: int = 12_000_000
    """Edges times layers. Past this the LP would fill memory, so the plan keeps its gap."""
    calendar_cells: int = 2_000_000
    cells_per_second: int = 12_000
    """The same for a calendar, whose LP is far slower, and for each second of a time limit."""
    unplaced_selections: int = 6
    """Selections that could not be placed, before smaller groups of frames are tried."""
    brief_nodes: int = 12
    """How far a search goes that is asked only for a quick bound."""
    unordered_selections: int = 40
    """Selections that the frames cannot hold, before time is put back into the model."""
    unordered_open_selections: int = 2000
    """The same, where there are as many frames as are useful."""
    hand_over_edges: int = 5000
    """A larger set packing goes to SCIP with no search here, since its root alone takes seconds."""
    hand_over_work: int = 400_000
    hand_over_nodes: int = 20
    """After so much work or so many nodes, a smaller one goes to SCIP, for its clique cuts."""
    proof_work: int = 1_500_000
    """Spent by default on proving an optimum that is known already."""

    # Listing cycles. The checker lists them too, far more slowly.
    listing_distances: int = 400_000_000
    """Edges times clubs times the longest cycle."""
    listing_tries: int = 5_000_000
    listing_paths: int = 600_000
    """Edges that are tried at the end of a path, and those that could still close a cycle."""
    listed_columns: int = 250_000
    """Cycles in all frames."""
    listed_fitting_cycles: int = 120_000
    """Cycles that fit some day."""
    listed_batch_cycles: int = 60_000
    """Cycles in a batch with no chains."""

    # Certificates. A leaf costs the checker about as much as it has cells.
    checked_cells: int = 60_000_000
    checked_cells_in_full: int = 1_000_000_000
    checked_per_second: int = 4_000_000
    checked_when_open: int = 300_000
    """All that is spent on a tree that leaves a gap, once time has run out."""

    # Greedy and repair.
    greedy_rounds: int = 4
    greedy_cycle: int = 4
    """The longest that is looked for."""
    greedy_edges: int = 10
    """Of each club's edges, those among which cycles are looked for."""
    repair_patience: int = 400
    repair_uphill: float = 0.15
    """The chance of taking a swap that makes things worse."""
    filling_steps: int = 20_000
    filling_nodes: int = 200
    """The most variables of the program that fills frames, and the most nodes of its search."""

    # Local searches that need no LP.
    walk_degree: int = 10
    """Pairs get one if they have no more edges each. In denser pools repairs and dives do well."""
    walk_share: float = 0.5
    """Their work in a turn, as a share of the tree's and the dives'."""
    walk_slice: int = 250_000
    """Their work between two looks at the clock."""
    packing_temperatures: tuple[float, float] = (0.4, 0.1)
    """At the start of a run and at its end, as shares of a bundle's mean gain."""
    packing_first_run: int = 32
    packing_last_run: int = 2**20
    """In sweeps over all bundles."""
    packing_patience: int = 8
    packing_work: int = 3_000_000
    """The head start ends at runs so much longer than the last that helped, or at this work."""
    packing_cycles: int = 5
    """Longer cycles are too many to list."""
    packing_clubs: int = 600
    """Smaller pools of pairs get no head start."""
    rerouting_patience: int = 20
    """Steps for each club without a better chain, after which the head start ends."""
    rerouting_retreats: float = 2.0
    """In as many steps as there are clubs, how often the chain is cut back though it could turn."""
    rerouting_loss: float = 0.5
    """The most that one move may lose."""

    # The sweep through a calendar.
    listed_pieces: int = 3_500_000
    listed_pieces_each: int = 350_000
    """On all days, and on one."""
    sweep_cap: int = 12
    """Days with room for more transplants have far too many."""
    sweep_delays: tuple[int, int] = (1_000_000, 10_000_000)
    sweep_gap: float = 0.03
    """The work that it lets pass before it begins, if the gap is wider than this and if not."""
    sweep_share: float = 3.0
    """Its work in a turn, as a share of the tree's and the beams'."""
    sweep_pricing: int = 1_500_000
    """The most work that goes into its prices."""
    sweep_slice: int = 20_000
    """Its work between two looks at the clock."""
    sweep_rise: float = 0.1
    """The first pass's limit, as a share of the gap."""
    sweep_growth: tuple[int, int] = (2, 5)
    """The limit rises faster or slower, if a pass's work over the last one's is outside these."""
    sweep_states: int = 1_000_000
    sweep_state_work: int = 300_000
    """It gives up at so many states in a day, of about 500 bytes each, or so much work for one."""

    # The rough LP.
    rough_patients: int = 25
    """Smaller pools go straight to the simplex method."""
    stiffness: float = 0.1
    """The augmented Lagrangian's penalty on a person's row. Over frames it is half."""
    side_stiffness: float = 0.3
    """Of that, the share for other rows."""
    damping: float = 0.5
    """Of the multipliers' full step."""
    root_sweeps: int = 100
    root_rounds: int = 150
    flow_rounds: int = 24
    """In their place, where cycles are a flow."""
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
    long_cycle: int = 8
    rough_starts: int = 8
    """From that cap on, it starts from one club for each cycle that the pool holds, and so many."""
    long_rounds: int = 10
    long_progress: float = 1e-3
    """Such rough rounds go on, so many at a time, while they raise the LP's value by this share."""
    first_long_cycles: int = 20
    """Under a higher cap, the first schedules have no longer cycles than this."""
    long_dive_rounds: int = 6
    """Rounds of pricing for each step of a dive among long cycles."""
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
    dive_haste: int = 3
    """A piece of a schedule must be used 2 to this power times as much, to go a frame later."""
    dive_share_of_turn: float = 0.7
    least_share_of_turn: float = 0.1
    """The most that dives get, and the least that they or beams get after long without success."""
    tree_columns: int = 100
    """With fewer columns in use the tree is quick, and dives get less in proportion."""
    dive_sure: float = 0.9
    """A column that is used this much is fixed in any case."""
    dive_pull: float = 0.02
    """Draws a dive's columns to 0 and 1."""
    shakes: tuple[Shake, ...] = _SHAKES
    """Taken in turn."""
    shake_damping: float = 1.2
    shake_columns_each: int = 12
    anneal_edges: int = 8
    """Annealing tries so many edges for each club at most."""
    anneal_cycles: int = 150
    """Listed cycles that it may put in whole."""
    chains_climate: Climate = _CHAINS
    links_climate: Climate = _LINKS
    anneal_reweighing: tuple[float, float, float] = (0.15, 0.055, 0.992)
    """What a fault and a waste add to their weights in a round, and the share that is kept."""
    anneal_moves: int = 4
    """For each unit of work."""
    anneal_pace: float = 0.5
    """The share of a turn's work that the search waits for. The thread is seldom that slow."""
    anneal_slice: int = 60_000
    anneal_ahead: int = 300
    """The work of one slice, and how many its thread may be ahead of the search."""
    beam_widths: tuple[int, int] = (25, 2000)
    """Of the first run, which has no prices, and at most."""
    beam_growth: int = 50
    """How much wider each run is than the last."""
    beam_cells: int = 30_000_000
    """Width times places times clubs, at most."""
    beam_share: float = 0.3
    """Of a turn, at most."""
    beam_bonus: float = 0.2
    beam_tapers: tuple[float, float] = (3, 16)
    beam_noise: float = 0.07
    """On each patient's price. It and the bonus are shares of the heaviest edge, at most."""
    beam_losses: tuple[float, ...] = (0.3, 0.6)
    """Most runs try no link that loses more than one of these at the root's prices."""
    beam_penalty: float = 0.3
    """For a side row that is broken by 1 at the last place, as a share of the heaviest edge."""
    beam_strictness: tuple[float, ...] = (0.1, 0, 0.03, 0)
    """The least such penalty at any place, taken in turn."""
    beam_urgency: float = 2
    """For serving a required patient, as a share of the heaviest edge."""
    first_beam_places: int = 2000
    beam_links: int = 30
    """The first run has about so much width times places. Other runs than those above try so
    many links of each club."""
    beam_tries: int = 30
    """Offers that are checked in full, for each schedule that is kept."""
    beam_edges: int = 12
    beam_cycles: int = 2000
    """Cycles are looked for on so many edges of each club, and so many of each length are tried."""
    beam_memory: int = 8
    """A frame may end with so many transplants fewer than the most that it could hold."""
    first_turn: int = 40_000
    last_turn: int = 600_000
    """The work of one turn of the search and its heuristics grows from the first to the last."""
    roundings: int = 16
    """Random roundings of an LP over frames."""

    # The tree.
    plunge_share: float = 0.25
    """The tree goes on downwards while a bound has lost no more than this share of the gap."""
    coarse_nodes: int = 300
    coarse_cuts: int = 3
    """Nodes of a coarser view, before the full one, and rounds of cuts in each below the root."""
    cuts_per_pricing: int = 4
    """While the LP's point is too good to close a node, cuts matter more than a bound."""
    branch_trials: int = 10
    tree_delay: float = 0.25
    """The work that heuristics get before the tree begins, for each row and likely pivot."""
    probe_gap: int = 1
    probe_depth: int = 3
    """Nodes are probed down to this depth, if fewer steps than this would close them."""
    probe_agreement: float = 0.05
    probe_candidates: int = 50
    probes: int = 6
    """Events on which two LPs agree so well are tried roughly, and the best so many in full."""
    trial_pivots: int = 50
    simplex_slice: float = 0.25
    """About how many seconds' worth of pivots lie between two looks at the clock."""
    screened_share: float = 0.3
    """The tree starts again if no more than this of the listed exchanges is still of use."""
    rounds_at_once: int = 12
    most_rounds: int = 120
    """Rounded rows that one search for cuts adds, and that an LP gets in all."""
    round_breach: float = 0.05
    round_parts: int = 400
    """A rounded row must be broken by this much, and be a sum of no more rows than this."""
    round_cells: int = 1_000_000
    """Rows times columns in use, for Gaussian elimination."""
    deadlock_edges: int = 24
    deadlock_moves: int = 20_000
    """The most transplants whose orders are all tried, and the most moves in that search."""
    subset_people: int = 12
    """The most donors or patients of a club whose subsets get debt rows."""


TUNING = Tuning()
