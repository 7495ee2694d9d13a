"""What kep_solver and kidney_solver write, and tables."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest

import kxcore as kx
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.support import pool_of

pytestmark = pytest.mark.usefixtures("here")


def kinds(verdict):
    return {violation.kind for violation in verdict.violations}


def check(pool, text, **rules):
    Path("answer").write_text(text, "utf-8")
    return kx.verify(pool, kx.read_plan("answer"), **rules)


def never_another_plan(pool, text, step=1):
    whole = check(pool, text)
    for end in range(0, len(text), step):
        try:
            verdict = check(pool, text[:end])
        except kx.InputError:
            continue
        assert verdict.values == whole.values if verdict.valid else "cut short" in verdict.summary()


UK_LEVELS = "EffectiveTwoWay TransplantCount ThreeWay BackArcs UKScore"


def kep_solver(seed, caps=(3, 3), floats=False, levels=UK_LEVELS):
    """A pool, and kep_solver's results for it as JSON and, for five objectives, as XML."""
    fileio = pytest.importorskip("kep_solver.fileio")
    from kep_solver import model, programme

    pool, rng = (
        kx.generate("uk", 60, seed=seed, ages=True, scores=True, altruists=0.1),
        random.Random(0),
    )
    if floats:
        edges = [(e.donor, e.patient, rng.random() * 50) for e in pool.edges]
        pool = kx.Pool(pool.clubs, edges, pool.attributes)
    kx.write(pool, "pool.uk.json")
    uk = [getattr(model, name) for name in levels.split()]
    run = programme.Programme([level() for level in uk], *caps, "UK", build_alt_embed=1)
    solution, built = run.solve_single(fileio.read_file("pool.uk.json"))
    writers = [fileio.UKJson, fileio.UKXML][: 1 + (len(uk) == 5)]
    texts = [kind(built, run, solution).to_string() for kind in writers]
    return kx.read("pool.uk.json"), *texts


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::kxcore.InputWarning")
class TestUkResults:
    @pytest.mark.parametrize(
        ("seed", "caps", "floats"), [(7, (3, 3), False), (1, (3, 3), True), (22, (2, 3), False)]
    )
    def test_a_right_answer_is_certified(self, seed, caps, floats):
        pool, *texts = kep_solver(seed, caps, floats)
        for text in texts:
            Path("answer").write_text(text)
            review = kx.review(pool, kx.read_plan("answer"), certify=True)
            assert (review.assessment.verdict, review.plan.certified) == ("optimal", True)
            assert "assumed" in review.verdict.rules
            assert any("rounding" in remark for remark in review.verdict.remarks) == floats
            never_another_plan(pool, text, len(text) // 20)

    @pytest.mark.parametrize(
        ("levels", "maximize"),
        [
            ("TransplantCount BackArcs UKScore", "size,back_arcs,uk_score"),
            ("UKScore TransplantCount ThreeWay", "uk_score,size,-three_ways"),
            ("TransplantCount EffectiveTwoWay", "size,effective_two_ways"),
            ("TransplantCount UKScore", "size,uk_score"),
        ],
    )
    def test_totals_may_stand_for_the_runs_own_objectives(self, levels, maximize):
        pool, text = kep_solver(7, levels=levels)
        Path("answer").write_text(text)
        review = kx.review(pool, kx.read_plan("answer"), maximize=maximize.split(","), certify=True)
        assert review.assessment.verdict == "optimal"
        assumed = check(pool, text)
        assert assumed.valid if len(levels.split()) == 2 else "--maximize" in assumed.summary()
        document = json.loads(text)
        for key in "total_transplants", "weight":
            document["exchange_data"][0][key] += 1000
        verdict = check(pool, json.dumps(document), maximize=maximize.split(","))
        assert [violation.kind for violation in verdict.violations] == ["objective"] * 2

    @pytest.mark.parametrize(
        ("caps", "option", "value"), [((3, 2), "chain_cap", 1), ((3, 1), "chain_cap", 0)]
    )
    def test_candidates_show_a_lower_cap_which_may_be_given_alone(self, caps, option, value):
        pool, text, _ = kep_solver(7, caps)
        assert f"give --{option.replace('_', '-')} {value}." in check(pool, text).summary()
        given = {option: value}
        found = kx.crosscheck(pool, plans={"theirs": "answer"}, backends=["auto"], **given)
        assert found.assessments[-1].verdict == "optimal"
        assert "candidates" not in found.results[-1].note

    def test_each_figure_is_checked(self):
        pool, text, _ = kep_solver(7)

        def changed(change):
            document = json.loads(text)
            totals, cycles = document["exchange_data"][0], document["output"]["all_cycles"]
            chosen = [cycles[name] for name in totals["exchanges"] if name in cycles]
            change(totals, max(chosen, key=lambda exchange: len(exchange["cycle"])))
            return kinds(check(pool, json.dumps(document)))

        loner = next(club.donors[0] for club in pool.clubs if not club.patients)

        def raised(item, key, by=1):
            item[key] += by

        for key in "total_transplants", "two_way_exchanges", "three_way_exchanges":
            assert changed(lambda totals, _, key=key: raised(totals, key)) == {"objective"}
        assert changed(lambda totals, _: raised(totals, "weight", 0.0001)) == {"objective"}
        assert changed(lambda _, exchange: raised(exchange, "weight")) == {"objective"}
        assert changed(lambda _, exchange: raised(exchange, "backarcs")) == {"objective"}
        assert "exchange" in changed(lambda totals, _: totals["exchanges"].append("9999"))
        assert changed(lambda _, exchange: exchange["cycle"][-1].update(d=loner))
        assert "pool" in kinds(check(kx.demo_pool(), text))
        assert "cycle" in kinds(check(pool, text, cycle_cap=1))
        assert check(pool, text, cap=3).valid

    def test_a_chain_is_scored_with_the_last_donor_that_the_file_names(self):
        ages = {"n": {"age": 30}, "near": {"age": 30}, "far": {"age": 60}}
        pool = pool_of("n>p:10", kx.Club("c", ["near", "far"], ["p"]), donors=ages)
        chain = {"cycle": [{"d": "n", "a": True}, {"d": "far", "p": "p"}], "weight": 10.016}
        totals = {"exchanges": [1], "weight": 10.016, "total_transplants": 2}
        text = json.dumps({"output": {"all_cycles": {1: chain}}, "exchange_data": [totals]})
        verdict = check(pool, text)
        assert (verdict.valid, verdict.values[-1]) == (True, Fraction("13.049"))
        assert "last donor" in verdict.summary()


PRINTED_POOL = pool_of("a>b:0.1 b>c:0.2 c>a:0.3 n>d:1 d>e:10 e>a")
PRINTOUT = """Academic license - for non-commercial use only
formulation: picef
cycle_cap: 3
chain_cap: 2
edge_success_prob: 1.0
solver_status: 2
total_score: 11.6
cycle_count: 1
chain_count: 1
cycles:
0\t1\t2
chains:
0\t3\t4
"""


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({}, set()),
        ({"11.6": "11.600000000000001"}, set()),
        ({"11.6": "11.7"}, {"objective"}),
        ({"11.6": "12.0"}, {"objective"}),
        ({"cycle_cap: 3": "cycle_cap: 2"}, {"cycle"}),
        ({"chain_cap: 2": "chain_cap: 1"}, {"chain"}),
        ({"chain_cap: 2": "chain_cap: 1", "picef": "uef"}, set()),
        ({"prob: 1.0": "prob: 0.5", "11.6": "3.075"}, set()),
        ({"prob: 1.0": "prob: 0.5", "11.6": "3.08"}, set()),
        ({"prob: 1.0": "prob: 0.5"}, {"objective"}),
        ({"0\t1\t2": "0\t2\t7"}, {"pool", "edge"}),
    ],
)
def test_a_printout_is_held_to_what_it_states(changes, found):
    text = PRINTOUT
    for old, new in changes.items():
        text = text.replace(old, new)
    assert kinds(check(PRINTED_POOL, text)) == found


def test_a_printout_numbers_the_pool_as_its_input_file_does():
    for name in "pool.input", "pool.wmd":
        with pytest.warns(kx.InputWarning):
            kx.write(PRINTED_POOL, name)
        verdict = check(kx.read(name), PRINTOUT)
        assert (verdict.valid, verdict.unchecked) == (True, ("that it is optimal",))
    never_another_plan(PRINTED_POOL, PRINTOUT)
    with pytest.raises(kx.InputError, match="infeasible"):
        check(PRINTED_POOL, PRINTOUT.replace("status: 2", "status: 3"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_kxcores_own_tables_come_back(seed):
    problem = random_problem(seed)
    try:
        plan = kx.solve(problem)
    except kx.InfeasibleError:
        return
    values = tuple(value for _, value in plan.levels)
    kx.write(plan, "plan.xlsx")
    verdict = kx.verify(problem.pool, kx.read_plan("plan.xlsx"))
    assert (verdict.valid, verdict.values) == (True, values)
    assert verdict.unchecked == ("that it is optimal",)
    if plan.transplants:
        kx.write(plan, "plan.csv")
        verdict = kx.verify(problem, kx.read_plan("plan.csv"))
        assert (verdict.valid, verdict.values) == (True, values)


def test_an_older_workbook_keeps_its_discounts():
    import openpyxl

    pool = pool_of("n>a:4 a>b:4")
    kx.write(kx.solve(pool, cap=1, frames=2, discount=0.5), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    items = [cell.value for cell in book["summary"]["A"]]
    book["summary"].delete_rows(items.index("rules as JSON") + 1, 2)
    book.save("plan.xlsx")
    verdict = kx.verify(pool, kx.read_plan("plan.xlsx"))
    assert (verdict.valid, verdict.value, len(verdict.unchecked)) == (True, 6, 2)


CHAIN = pool_of("n>a:1 a>b:10 b>c:100 x>y y>z z>x")


@pytest.mark.parametrize(
    ("text", "rules", "found"),
    [
        ("Donor ID;Recipient\nb;c\nn;a\na;b\n", {}, 111),
        ("donor patient\nn a\n", {"cycle_cap": 2, "chain_cap": 1}, 1),
        ("donor,patient\nb,c\nn,a\na,b\n", {"cycle_cap": 2, "chain_cap": 2}, {"chain"}),
        ("donor,patient\nb,c\nn,a\na,b\n", {"cap": 1}, 111),
        ("donor,patient\nb,c\nn,a\na,b\n", {"cap": 2, "frames": 2, "discount": 0.5}, 61),
        ("donor,patient\nb,c\nn,a\na,b\n", {"cap": 1, "frames": 2}, {"order"}),
        ("donor,patient\nx,y\ny,z\nz,x\n", {"cap": 2}, {"order"}),
        ("donor,patient\nx,y\n", {"cap": 2}, {"debt"}),
        ("frame,donor,patient\nday 10,a,b\nday 9,n,a\n", {}, 11),
        ("frame,donor,patient\n1,a,b\n2,n,a\n", {}, {"debt"}),
        ("frame,donor,patient\n3,n,a\n", {"cap": 1, "frames": 3, "discount": 0.5}, Fraction(1, 4)),
        ("date,donor,patient\n14/03/2027,a,b\n2/3/2027,n,a\n", {}, 11),
        ("donor,patient,weight\nn,a,1\na,b,11\n", {}, {"objective"}),
    ],
)
def test_a_typed_table(text, rules, found):
    verdict = check(CHAIN, text, **rules)
    assert (kinds(verdict) or verdict.value) == found
    assert ("assumed" in verdict.summary()) == (not rules)
    assert ("has no order" in verdict.summary()) == ("cap" in rules and "frame," not in text)


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ("1,n,a\n2,a,b\n3,x,y\n3,y,z\n3,z,x\n", 14),
        ("1,n,a\n2,a,b\n3,b,c\n", {"chain"}),
        ("2,n,a\n1,a,b\n", {"debt"}),
        ("1,x,y\n1,y,z\n2,z,x\n", {"debt"}),
    ],
)
def test_a_batch_may_be_listed_over_several_days(rows, found):
    verdict = check(CHAIN, "frame,donor,patient\n" + rows, cycle_cap=3, chain_cap=2)
    assert (kinds(verdict) or verdict.value) == found


def test_a_table_may_name_clubs():
    clubs = [kx.Club("A", ["a1", "a2"], ["pa"]), kx.Club("B", ["b"], ["pb"])]
    pool = kx.Pool(clubs, [("a1", "pb", 1), ("a2", "pb", 5), ("b", "pa", 2)])
    assert check(pool, "from,to,weight\nA,B,5\nB,A,2\n").value == 7
    assert kinds(check(pool, "from,to,weight\nA,B,6\nB,A,2\n")) == {"objective"}
    assert kinds(check(pool, "from,to\nA,B\n")) == {"debt"}
    assert "edge" in kinds(check(pool, "from,to,weight\nA,A,1\n"))
    assert "swapped" in check(pool, "donor,patient\npb,a1\npa,b\n").summary()


def test_an_order_that_was_guessed_is_named_when_it_fails():
    verdict = check(CHAIN, "frame,donor,patient\nTuesday,a,b\nMonday,n,a\n")
    assert 'in the order "Tuesday", "Monday".' in verdict.summary()


def test_a_stated_weight_of_no_edge_is_a_violation_in_any_frame():
    text = "frame,donor,patient,weight\n1,n,a,1\n2,a,c,1\n"
    assert not check(CHAIN, text, cap=1, frames=1).valid


def test_dates_find_their_frames():
    frames = [kx.Frame("mon", 1, date="2027-03-01"), kx.Frame("tue", 1, ["mon"], date="2027-03-02")]
    assert check(CHAIN, "date,donor,patient\n2027-03-02,a,b\n2027-03-01,n,a\n", frames=frames).valid
    for text in (
        "date,donor,patient\n2027-03-03,n,a\n",
        "frame,date,donor,patient\nmon,2027-03-02,n,a\n",
    ):
        assert kinds(check(CHAIN, text, frames=frames)) == {"frame"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("frame,donor,patient\n", "cut short"),
        ("frame,donor,patient\n1,n,a\n2,a", "row 3: the patient is blank"),
        ("frame,donor,patient\n1,n,a\n,a,b\n", "row 3: the frame is blank"),
        ("infeasible\n", "holds no plan"),
        ('{"format": "kx-plan", "version": 1, "status": "infeasible"}', "holds no plan"),
        ("dear colleague\n", "no kind of answer"),
        ('{"format": "kx-plan", "version": 1, "frames": [', "not valid JSON"),
    ],
)
def test_what_is_no_answer_is_refused(text, cause):
    with pytest.raises(kx.InputError, match=cause):
        check(CHAIN, text)


@pytest.mark.parametrize("found", [[("n", "a"), ("a", "b")], [[("n", "a")], [("a", "b")]]])
def test_a_plugin_can_read_answers(found):
    kx.register(kx.Format("arrows", sign="arrows", read_answer=lambda source, pool: found))
    try:
        verdict = check(CHAIN, "arrows", cap=1)
    finally:
        kx.unregister("arrows")
    assert (verdict.valid, verdict.value) == (True, 11)
