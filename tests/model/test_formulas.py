"""The language of formulas, in the core and in the verifier, and how attributes are read."""

import random
import re
from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.oracle.formula_definitions import formula_value
from kxcore.model.formulas import formula_weights
from kxcore.solving.verification import checked_pool
from kxverify.formulas.syntax import parse_formula
from kxverify.validity.evaluation import Evaluator
from tests.support import pool_of

POOL = kx.Pool(
    [kx.Club.altruist("n"), kx.Club.pair("a")],
    [kx.Edge("n", "a", "0.1", "0.5", {"HLA mismatches": 3})],
    {
        "donors": {"n": {"Age": 40, "blood type": 0, "active": "Yes", "seen": "2027-01-05"}},
        "patients": {"a": {"age": "55", "blood_type": "O +ve", "limit": "NA", "code": "007"}},
        "clubs": {"a": {"Center": "St  Mary"}},
    },
)


def in_the_core(pool, text):
    counts, unit = formula_weights(pool, parse_formula(text, "it"))
    return [int(count) * unit for count in counts]


def in_the_verifier(pool, text):
    checked = checked_pool(pool)
    table = Evaluator(checked).table(parse_formula(text, "it"), checked.edges)
    return [table[edge.donor][edge.patient] for edge in pool.edges]


both = pytest.mark.parametrize("values", [in_the_core, in_the_verifier])


@both
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("edge.weight + 0.2 == 0.3", 1),
        ("49 * (1 / 49)", 1),
        ("2 + 3 * -4 - 6 / 4", Fraction(-23, 2)),
        ("edge.hla_mismatches * edge.success", Fraction(3, 2)),
        ("floor(-donor.age / 7) + abs(donor.age - patient.age)", 9),
        ("max(1, 7, 3) - min(4, patient.AGE)", 3),
        ("18 <= donor.age < 40", 0),
        ("2 and 3", 1),
        ("donor.blood_type == patient.blood_type", 1),
        ("patient.blood_type in ['0', 'A'] and donor.blood_type != 'o-'", 0),
        ("patient.centre == 'st mary'", 1),
        ("donor.active and donor.active == true", 1),
        ("has(patient.limit) and 1 / patient.limit", 0),
        ("patient.limit if has(patient.limit) else 9", 9),
        ("donor.seen < '2027-02-01'", 1),
        ("'2027-03-01' - donor.seen", 55),
        ("patient.code == 7", 0),
        ("donor.club != patient.club and patient.id not in ('A', 'b')", 1),
    ],
)
def test_values(values, text, expected):
    assert values(POOL, text) == [expected]


@both
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 / (donor.age - 40)", 'character 3: it divides by zero, for the transplant "n" → "a"'),
        ("2 * patient.limit", 'character 5: patient "a" has no "limit"'),
        ("donor.seen > 2027-01-01", 'the date "2027-01-05" can only be compared with'),
        ("donor.seen - '4.3.2027'", '"4.3.2027" is text, as a formula reads only dates written'),
        ("patient.centre + 1", '"St  Mary" is text'),
        ("patient.centre", '"St  Mary" is text'),
        ("donor.blood_type == 'Q'", '"Q" is no blood group'),
        ("1e400 * 1e400", "limit of 450 digits"),
        ("donor.age = 3", 'character 11: expected an operator or the end, but found "=". To'),
        ("patient.max age", 'Write "_" for a space'),
        ("age > 3", "donor.NAME"),
        ("recipient.age", 'Did you mean "patient"?'),
        ("__import__('os')", "The functions are"),
        ("donor.age.real", "character 10"),
        ("has(1)", "one attribute"),
        ("(1 + 2", 'expected ")", but the formula ends'),
        ("", "expected a value"),
        ("(" * 60 + "1" + ")" * 60, "limit of 50"),
        ("-" * 1500 + "1", "limit of 50"),
        ("1 + " * 499 + "1", "limit of 50"),
        ("1" * 2001, "limit of 2,000 characters"),
        ("(" * 15 + "1" + " in (1, 2, 3))" * 15, "too many comparisons"),
    ],
)
def test_mistakes(values, text, message):
    with pytest.raises(kx.InputError, match=re.escape(message)):
        values(POOL, text)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["donor.x", "patient.x", "edge.x", "edge.weight", "0", "2", "0.5"])
    a, b, c = (random_formula(rng, rng.randrange(depth)) for _ in range(3))
    sign = rng.choice(["+", "-", "*", "<", "<=", ">", ">=", "==", "!=", "and", "or"])
    forms = [f"{a} if {b} else {c}", f"not {a}", f"-{a}", f"{a} / (1 + abs({b}))", f"floor({a})"]
    forms += [f"min({a}, {b})", f"max({a}, {b}, {c})", f"{a} in ({b}, {c})", f"{a} < {b} <= {c}"]
    return f"({rng.choice([*forms, *[f'{a} {sign} {b}'] * 9])})"


def test_both_agree_with_brute_force_on_random_formulas():
    rng, names = random.Random(1), "abcd"

    def data():
        return {"x": rng.choice([0, 1, -2, 0.5, 3])}

    people = {role: {name: data() for name in names} for role in ("donors", "patients")}
    edges = [kx.Edge(d, p, rng.randint(-2, 2), None, data()) for d in names for p in names]
    pool = kx.Pool(map(kx.Club.pair, names), edges, people)

    def reader(edge):
        known = {role: people[f"{role}s"][getattr(edge, role)] for role in ("donor", "patient")}
        known["edge"] = {"weight": edge.weight, **edge.attributes}
        return lambda owner, name: known[owner][name]

    for text in (random_formula(rng, 3) for _ in range(150)):
        expected = [formula_value(text, reader(edge)) for edge in pool.edges]
        assert in_the_core(pool, text) == in_the_verifier(pool, text) == expected, text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("donor.agee > 1", 'no donor has the attribute "agee". Did you mean "age"?'),
        ("has(patient.codes)", 'Did you mean "code"?'),
        ("patient.active", "Did you mean donor.active?"),
        ("patient.centre == 'St Marry'", 'Did you mean "St  Mary"?'),
        ("donor.id == 'm'", 'no donor has the id "m"'),
    ],
)
def test_a_name_or_a_value_that_nobody_has(text, message):
    plan = kx.solve(POOL)
    for ask in kx.solve, lambda pool, **rules: kx.verify(pool, plan, **rules):
        with pytest.raises(kx.InputError, match=re.escape(message)):
            ask(POOL, exclude=text)


def test_na_is_a_country_among_countries():
    pool = pool_of("n>a n>b", patients={"a": {"country": "NA"}, "b": {"country": "ZA"}})
    assert in_the_core(pool, "patient.country == 'NA'") == [1, 0]


@pytest.mark.parametrize(
    ("attributes", "criterion"),
    [
        ({"patients": {"a": {"cpra": 0.1}}, "clubs": {"b": {"cPRA (%)": 99}}}, "sensitised"),
        ({"patients": {"a": {"need": 1}}, "clubs": {"b": {"need": 9}}}, "need"),
        ({"patients": {"a": {"time_waited": 1}, "b": {"Time waited": 9}}}, "time_waited"),
    ],
)
def test_a_criterion_finds_an_attribute_as_any_rule_does(attributes, criterion):
    pool = pool_of("n>a:2 n>b", **attributes)
    plan = kx.solve(pool, maximize=criterion)
    assert plan.transplants == (("n", "b"),)
    assert kx.verify(pool, plan).certified


def test_two_spellings_on_one_person_must_agree():
    pool = pool_of("n>a", patients={"a": {"time waited": 1, "Time-Waited": 9}})
    with pytest.raises(kx.InputError, match='"time waited" and "Time-Waited"'):
        kx.solve(pool, maximize="time_waited")
    assert kx.solve(pool, maximize="time waited").objective == 1


@pytest.mark.parametrize(
    ("name", "written", "wanted"),
    [("blood_group", x, "O") for x in (0, "o", "O+", "O +ve")]
    + [("site", "NEW  york", "New York")],
)
def test_no_spelling_escapes_a_filter(name, written, wanted):
    pool = pool_of("n1>a n2>b", donors={"n1": {name: written}, "n2": {name: wanted}})
    limits = [kx.Limit("few", donors={name: wanted}, at_most=1)]
    assert kx.solve(pool, limits=limits).objective == 1
    assert [v.kind for v in kx.verify(pool, kx.solve(pool), limits=limits).violations] == ["limit"]


def test_a_filter_that_is_nearly_right_is_refused():
    pool = pool_of("n>a", donors={"n": {"site": "north"}})
    with pytest.raises(kx.InputError, match='Did you mean "north"'):
        kx.solve(pool, limits=[kx.Limit("few", donors={"site": "nort"}, at_most=0)])
    with pytest.warns(kx.InputWarning, match='no donor has the "site" "east"'):
        kx.solve(pool, limits=[kx.Limit("few", donors={"site": "east"}, at_most=0)])


def test_a_group_is_spelt_one_way_and_keeps_its_opening_balance():
    pool = pool_of("n>a", clubs={"n": {"site": "New York"}, "a": {"site": "NewYork"}})
    with pytest.raises(kx.InputError, match=r"New York.*NewYork|NewYork.*New York"):
        kx.verify(pool, kx.solve(pool), balance={"site": 1})
    clubs = {"n": {"abo": "O+"}, "a": {"abo": "A"}, "b": {"abo": "o"}}
    pool = pool_of("n>a:5 n>b", clubs=clubs, pool={"balances": {"abo": {"0": 1}}})
    assert kx.solve(pool, balance={"abo": 1}).transplants == (("n", "b"),)


def with_cpras(*cells):
    patients = {name: {"cPRA (%)": cell} for name, cell in zip("abc", cells, strict=True)}
    return pool_of("n>a n>b n>c", patients=patients)


@both
def test_a_percentage_is_read_as_it_is_written(values):
    pool = with_cpras("0%", "85,5 %", "NA")
    assert values(pool, "patient.cpra if has(patient.cpra) else 7") == [0, Fraction(171, 2), 7]
    assert values(pool, "has(patient.cpra) and patient.cpra == 0") == [1, 0, 0]
    with pytest.raises(Exception, match='"85%" is text'):
        values(with_cpras(0.9, "85%", 0), "patient.cpra")


@pytest.mark.parametrize(
    ("cells", "wrong", "right"), [((0, 0.5, 0.97), 85, 0.85), (("0%", "50%", "97%"), 0.85, 85)]
)
def test_a_cpra_that_is_compared_on_the_other_scale_is_warned_of(recwarn, cells, wrong, right):
    pool = with_cpras(*cells)
    plan = kx.solve(pool, cap=1, exclude=f"patient.cpra < {right}")
    assert [t.patient for t in plan.transplants] == ["c"] and not recwarn.list
    with pytest.warns(kx.InputWarning, match=f"compared with {wrong}, .* you mean {right}"):
        kx.solve(pool, cap=1, exclude=f"patient.cpra < {wrong}")
