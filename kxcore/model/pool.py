"""A pool: clubs, and the edges between their people, held as arrays."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from kxcore.errors import InputError, InputWarning, Problems, counted, quote, suggestion
from kxcore.model.attributes import Attributes, clean_attributes
from kxcore.model.club import Club, Edge
from kxcore.model.notebook import ROWS, abridged, html_table
from kxcore.model.numbers import Ints, Mask, chance, exact, int_array, on_grid
from kxverify.reading import ident
from kxverify.validity.people import stated_value

MAX_EDGES = 10_000_000
Chances = NDArray[np.object_]
Cells = NDArray[np.object_]


def _if_any(success: Chances | None) -> Chances | None:
    return None if success is None or all(q is None for q in success) else success


def as_cells(values: Iterable[Any]) -> Cells:
    """A list among the values stays one cell."""
    return np.fromiter(values, dtype=object)


def as_columns(records: Sequence[Mapping[str, Any]]) -> dict[str, Cells]:
    """From each edge's attributes to a column for each attribute."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: as_cells(record.get(name) for record in records) for name in names}


def _filled(columns: Mapping[str, Cells]) -> dict[str, Cells]:
    return {name: cells for name, cells in columns.items() if _if_any(cells) is not None}


def rows_of(columns: Mapping[str, Cells], edges: Mask | Ints) -> dict[str, Cells]:
    return {name: cells[edges] for name, cells in columns.items()}


def _among(success: Chances | None, edges: Mask | Ints) -> Chances | None:
    return None if success is None else success[edges]


@frozen(eq=False)
class Arrays:
    """The edges as read-only columns, sorted by donor and then patient.

    `donor`, `patient`, `giver` and `taker` are positions in the pool's donors, patients and
    clubs. Edge e is worth exactly `weight[e] * unit`, and the weights are coprime integers.

    `success` is None if no edge has a chance. Otherwise it holds each edge's as a `Fraction`, or
    None for an edge that has none. Equal chances are mostly one object. `attributes` has such a
    column for each further thing that is known of edges, such as their mismatches.
    """

    donor: Ints
    patient: Ints
    giver: Ints
    taker: Ints
    weight: Ints
    unit: Fraction
    success: Chances | None = field(default=None, converter=_if_any)
    attributes: Mapping[str, Cells] = field(factory=dict, converter=_filled)

    def __attrs_post_init__(self) -> None:
        for cells in self.success, *self.attributes.values():
            if cells is not None:
                cells.flags.writeable = False
        for column in self.donor, self.patient, self.giver, self.taker, self.weight:
            column.flags.writeable = False


def _coprime(weight: Ints, unit: Fraction) -> tuple[Ints, Fraction]:
    common = abs(int(np.gcd.reduce(weight))) if len(weight) else 0
    return (weight // common, unit * common) if common else (weight, Fraction(1))


class _Edges(Sequence[Edge]):
    def __init__(self, pool: "Pool") -> None:
        self._pool = pool

    def __len__(self) -> int:
        return len(self._pool.arrays.donor)

    @overload
    def __getitem__(self, at: int) -> Edge: ...
    @overload
    def __getitem__(self, at: slice) -> list[Edge]: ...
    def __getitem__(self, at: int | slice) -> Edge | list[Edge]:
        if isinstance(at, slice):
            return [self[i] for i in range(len(self))[at]]
        pool, arrays = self._pool, self._pool.arrays
        weight = int(arrays.weight[at]) * arrays.unit
        ends = pool.donors[arrays.donor[at]], pool.patients[arrays.patient[at]]
        further = {name: cells[at] for name, cells in arrays.attributes.items()} or None
        return Edge(*ends, weight, None if arrays.success is None else arrays.success[at], further)

    def __iter__(self) -> Iterator[Edge]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return repr(self[:20])[:-1] + ", ..." * (len(self) > 20) + "]"


@frozen(init=False, eq=False, repr=False, slots=False)
class Pool:
    """Disjoint clubs, and weighted edges from donors to patients.

    `attributes` is free-form data, such as `{"patients": {"p1": {"cpra": 0.98}}}`, under the keys
    "donors", "patients", "clubs" and "pool".
    """

    clubs: tuple[Club, ...]
    donors: tuple[str, ...]
    patients: tuple[str, ...]
    arrays: Arrays
    attributes: Attributes

    def __init__(
        self,
        clubs: Iterable[Club] = (),
        edges: Iterable[Edge | tuple[Any, ...]] = (),
        attributes: Mapping[str, Any] | None = None,
    ) -> None:
        """An edge is an `Edge`, or a tuple (donor, patient), perhaps with weight and success."""
        edges = list(edges)
        further = as_columns([e.attributes if isinstance(e, Edge) else {} for e in edges])
        rows = [
            (e.donor, e.patient, e.weight, e.success) if isinstance(e, Edge) else e for e in edges
        ]
        for row in rows:
            if not isinstance(row, tuple | list) or len(row) not in (2, 3, 4):
                raise InputError(
                    f"{quote(row)} is not (donor, patient), (donor, patient, weight) or "
                    "(donor, patient, weight, success)."
                )
        donors, patients = [row[0] for row in rows], [row[1] for row in rows]
        weights = [row[2] if len(row) > 2 else 1 for row in rows]
        success = [row[3] if len(row) > 3 else None for row in rows]
        made = from_names(
            clubs, donors, patients, weights, attributes, success=success, further=further
        )
        self.__dict__.update(made.__dict__)

    # These four are shorthands for `kxcore.formats`, which loads only when one is called.

    @staticmethod
    def from_pandas(
        people: Any, matches: Any, *, zeros: Literal["edges", "incompatible"] | None = None
    ) -> "Pool":
        """From two DataFrames with the columns of the spreadsheets. `matches` may be a matrix.

        `zeros` says what a 0 in a matrix means.
        """
        from kxcore.formats.tables.dataframes import read_dataframes

        return read_dataframes(people, matches, zeros)

    def to_pandas(self) -> tuple[Any, Any]:
        """The DataFrames of people and matches. A number that no float holds is a `Fraction`."""
        from kxcore.formats.tables.dataframes import as_dataframes

        return as_dataframes(self)

    @staticmethod
    def from_networkx(
        graph: Any, *, altruists: Iterable[Any] = (), weight: str | None = None
    ) -> "Pool":
        """From a digraph of pairs and altruists, or of whole clubs as `to_networkx` gives them.

        A node is an altruist if it is among `altruists` or has a true "altruist" or "ndd".
        `weight` names the edges' key, if that is not "weight" or "score".
        """
        from kxcore.formats.networkx_graphs import read_graph

        return read_graph(graph, altruists, weight)

    def to_networkx(self) -> Any:
        """A `DiGraph` of the clubs, or a `MultiDiGraph` if several edges join the same two.

        It can be saved as GraphML, and `from_networkx` takes back what is read from such a file.
        """
        from kxcore.formats.networkx_graphs import as_graph

        return as_graph(self)

    @property
    def edges(self) -> Sequence[Edge]:
        """The edges as objects, in the order of `arrays`."""
        return _Edges(self)

    def club_of_donor(self, donor: str) -> Club:
        return self._homes[0][donor]

    def club_of_patient(self, patient: str) -> Club:
        return self._homes[1][patient]

    def edge_index(self, donor: str, patient: str) -> int:
        """The position of an edge in `edges`. Raises KeyError if there is no such edge."""
        donors, patients, keys = self._positions
        key = donors[donor] * len(patients) + patients[patient]
        at = int(keys.searchsorted(key))
        if at == len(keys) or keys[at] != key:
            raise KeyError((donor, patient))
        return at

    @cached_property
    def _homes(self) -> tuple[dict[str, Club], dict[str, Club]]:
        clubs = self.clubs
        return {d: c for c in clubs for d in c.donors}, {p: c for c in clubs for p in c.patients}

    @cached_property
    def _positions(self) -> tuple[dict[str, int], dict[str, int], Ints]:
        keys = self.arrays.donor * len(self.patients) + self.arrays.patient
        return positions(self.donors), positions(self.patients), keys

    def __eq__(self, other: object) -> bool:
        """The same content, in any order."""
        return (
            isinstance(other, Pool)
            and self._content() == other._content()
            and self.attributes == other.attributes
        )

    def __hash__(self) -> int:
        return hash((len(self.clubs), len(self.edges)))

    def _content(self) -> tuple[object, ...]:
        clubs = {c.id: ({*c.donors}, {*c.patients}, c.alpha, c.gamma) for c in self.clubs}
        return clubs, set(self.edges)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if not key.startswith("_")}

    def summary(self) -> str:
        return (
            f"{counted(len(self.clubs), 'club')}, {counted(len(self.donors), 'donor')}, "
            f"{counted(len(self.patients), 'patient')} and {counted(len(self.edges), 'edge')}"
        )

    def __repr__(self) -> str:
        return f"<Pool of {self.summary()}>"

    def _repr_html_(self) -> str:
        rows = [
            [
                club.id,
                abridged(club.donors),
                abridged(club.patients),
                str(club.alpha),
                str(club.gamma),
            ]
            for club in self.clubs[:ROWS]
        ]
        header = ["club", "donors", "patients", "α", "γ"]
        return html_table(self.summary(), header, rows, len(self.clubs))


def edge_column(pool: Pool, name: str) -> Cells | None:
    """The edges' attribute of this name, in any letter case and punctuation."""
    keys = {key: key for key in pool.arrays.attributes}
    key = stated_value(keys, name, "the edges")
    return None if key is None else pool.arrays.attributes[key]


def positions(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(names)}


def has_edge(pool: Pool, donor: str, patient: str) -> bool:
    try:
        pool.edge_index(donor, patient)
    except KeyError:
        return False
    return True


def replaced(pool: Pool, **changes: Any) -> Pool:
    """A copy with some fields changed and nothing checked."""
    made = object.__new__(Pool)
    made.__dict__.update(pool.__getstate__() | changes)
    return made


def reweighted(pool: Pool, weight: Ints, unit: Fraction) -> Pool:
    weight, unit = _coprime(weight, unit)
    return replaced(pool, arrays=evolve(pool.arrays, weight=weight, unit=unit))


def with_edges(pool: Pool, keep: Mask) -> Pool:
    a = pool.arrays
    ends = a.donor[keep], a.patient[keep], a.giver[keep], a.taker[keep]
    weight, unit = _coprime(a.weight[keep], a.unit)
    further = _among(a.success, keep), rows_of(a.attributes, keep)
    return replaced(pool, arrays=Arrays(*ends, weight, unit, *further))


def with_clubs(pool: Pool, clubs: Iterable[Club]) -> Pool:
    """The pool of these clubs, with the edges and attributes of the people who are in them."""
    kept, a = tuple(clubs), pool.arrays
    donors, patients = _people(kept)
    donor = np.array([donors.get(name, -1) for name in pool.donors], dtype=np.int64)[a.donor]
    patient = np.array([patients.get(name, -1) for name in pool.patients], dtype=np.int64)[
        a.patient
    ]
    keep = (donor >= 0) & (patient >= 0)
    known = {"donors": donors, "patients": patients, "clubs": positions(c.id for c in kept)}
    attributes = {
        role: {name: data for name, data in found.items() if role == "pool" or name in known[role]}
        for role, found in pool.attributes.items()
    }
    edges = donor[keep], patient[keep], a.weight[keep], a.unit
    return from_arrays(
        kept,
        *edges,
        attributes,
        success=_among(a.success, keep),
        further=rows_of(a.attributes, keep),
    )


def _people(clubs: Sequence[Club]) -> tuple[dict[str, int], dict[str, int]]:
    problems = Problems()
    homes: dict[str, dict[str, str]] = {"club": {}, "donor": {}, "patient": {}}
    for club in clubs:
        if not isinstance(club, Club):
            raise InputError(f"{quote(club)} is not a Club.")
        for role, names in ("club", [club.id]), ("donor", club.donors), ("patient", club.patients):
            for name in names:
                if name not in homes[role]:
                    homes[role][name] = club.id
                elif homes[role][name] == club.id:
                    problems.add(f"{role} {quote(name)} is listed twice.")
                else:
                    both = f"{quote(homes[role][name])} and {quote(club.id)}"
                    problems.add(
                        f"{role} {quote(name)} is in clubs {both}. A {role} belongs to one club."
                    )
    problems.check()
    return positions(homes["donor"]), positions(homes["patient"])


def _numbered(i: int) -> str:
    return f"edge {i + 1}"


def from_arrays(
    clubs: Sequence[Club],
    donor: Ints,
    patient: Ints,
    weight: Ints,
    unit: Fraction,
    attributes: Mapping[str, Any] | None = None,
    place: Callable[[int], str] = _numbered,
    success: Chances | None = None,
    further: Mapping[str, Cells] | None = None,
) -> Pool:
    """People are numbered club by club. `place` names an edge in an error.

    `further` are the edges' attributes.
    """
    donors, patients = map(tuple, _people(clubs))
    if len(donor) > MAX_EDGES:
        raise InputError(f"there are {len(donor):,} edges; the limit is {MAX_EDGES:,}.")
    key = donor * len(patients) + patient
    order = np.argsort(key, kind="stable")
    again = np.flatnonzero(np.diff(key[order]) == 0)
    problems = Problems()
    for what, column in ("weight", weight), ("chance of success", success):
        for i in () if column is None else again[column[order[again]] != column[order[again + 1]]]:
            first, second = order[i], order[i + 1]
            edge = f"{quote(donors[donor[first]])} → {quote(patients[patient[first]])}"
            problems.add(
                f"{place(second)}: {edge} has another {what} at {place(first)}. "
                f"An edge has one {what}."
            )
    problems.check()
    for name, cells in (further or {}).items():
        for i in again[cells[order[again]] != cells[order[again + 1]]][:1]:
            text = f"{place(order[i + 1])} repeats {place(order[i])} with another {quote(name)}"
            warnings.warn(f"{text}. The first is kept.", InputWarning, stacklevel=2)
    order = np.delete(order, again + 1)
    donor, patient, number = donor[order], patient[order], np.arange(len(clubs))
    giver = np.repeat(number, [len(club.donors) for club in clubs] or 0)[donor]
    taker = np.repeat(number, [len(club.patients) for club in clubs] or 0)[patient]
    pool = object.__new__(Pool)
    pool.__dict__.update(
        clubs=tuple(clubs),
        donors=donors,
        patients=patients,
        arrays=Arrays(
            donor,
            patient,
            giver,
            taker,
            *_coprime(weight[order], unit),
            _among(success, order),
            rows_of(further or {}, order),
        ),
        attributes=clean_attributes(attributes, donors, patients, [c.id for c in clubs]),
    )
    return pool


def encode(
    values: Sequence[Any],
    convert: Callable[[Any, str], Any],
    place: Callable[[int], str],
    problems: Problems,
) -> tuple[list[Any], Ints]:
    """The distinct values, each converted once, and each entry's position among them."""
    kinds = set(map(type, values))
    # True equals 1 and a list has no hash, so odd values are not merged with others.
    plain = not kinds & {bool, list, dict, set} and not {float, Fraction} <= kinds
    keys = values if plain else range(len(values))
    first = dict(zip(reversed(keys), range(len(values) - 1, -1, -1), strict=True))
    code, converted = {}, []
    for at, key in sorted((at, key) for key, at in first.items()):
        with problems:
            converted.append(convert(values[at], place(at)))
        code[key] = len(converted) - 1
    return converted, np.fromiter(map(code.__getitem__, keys), np.int64, len(values))


def weight_column(
    values: Sequence[Any],
    place: Callable[[int], str],
    problems: Problems,
    convert: Callable[[Any, str], Fraction] = exact,
) -> tuple[Ints, Fraction]:
    """Raises whatever `problems` holds, since weights are read last."""
    distinct, codes = encode(values, lambda v, at: convert(v, f"{at}: weight"), place, problems)
    problems.check()
    whole, unit = on_grid(distinct)
    return int_array(whole)[codes], unit


def _chance_column(
    values: Sequence[Any], place: Callable[[int], str], problems: Problems
) -> Chances:
    def convert(value: object, at: str) -> Fraction | None:
        return None if value is None else chance(value, f"{at}: success")

    distinct, codes = encode(values, convert, place, problems)
    problems.check()
    return np.array(distinct, dtype=object)[codes]


def from_names(
    clubs: Iterable[Club],
    donor: Sequence[Any],
    patient: Sequence[Any],
    weight: Sequence[Any],
    attributes: Mapping[str, Any] | None = None,
    place: Callable[[int], str] = _numbered,
    convert: Callable[[Any, str], Fraction] = exact,
    success: Sequence[Any] | None = None,
    further: Mapping[str, Cells] | None = None,
) -> Pool:
    listed, problems = tuple(clubs), Problems()
    donors, patients = _people(listed)

    def column(role: str, names: Sequence[Any], known: dict[str, int]) -> tuple[list[int], Ints]:
        def find(value: object, at: str) -> int:
            name = ident(value, f"{at}: the {role}")
            if name not in known:
                raise InputError(
                    f"{at}: {role} {quote(name)} is in no club.{suggestion(name, known)}"
                )
            return known[name]

        return encode(names, find, place, problems)

    ends = column("donor", donor, donors), column("patient", patient, patients)
    weights, unit = weight_column(weight, place, problems, convert)
    sources, targets = (np.array(found, dtype=np.int64)[codes] for found, codes in ends)
    chances = None
    if success is not None and set(map(type, success)) - {type(None)}:
        chances = _chance_column(success, place, problems)
    return from_arrays(listed, sources, targets, weights, unit, attributes, place, chances, further)
