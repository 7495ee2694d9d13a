"""Public functions take a pool or a plan as itself or by its file's name, and nothing else."""

from pathlib import Path

import pytest

import kxcore as kx

POOL = kx.set_packing.reduce([["a", "b"], ["b", "c"]]).pool
PAIRS = kx.generate("uk", 12, seed=1)
AUTO = {"backends": ["auto"], "jobs": 1}


def exported(pool):
    kx.export(pool, "x.lp")
    return Path("x.lp").read_text()


def summary_of(run, *arguments, **keywords):
    """Each call has a new folder, so that none resumes another's runs."""
    return run(*arguments, f"out-{len([*Path().glob('out-*')])}", **keywords)


ON_A_POOL = {
    "Problem": kx.Problem,
    "solve": lambda pool: kx.solve(pool).transplants,
    "alternatives": lambda pool: [plan.objective for plan in kx.alternatives(pool, 1)],
    "export": exported,
    "generate": lambda pool: kx.generate(pool, 5),
    "crosscheck": lambda pool: kx.crosscheck(pool, backends=[]).problem,
    "crosscheck_files": lambda pool: next(kx.crosscheck_files(pool, backends=[])).comparison,
    "advance's arrivals": lambda pool: kx.advance(POOL, kx.Plan([]), arrivals=pool),
}
IN_A_FOLDER = {
    "benchmark": lambda pool: summary_of(kx.benchmark, [pool], **AUTO).runs[0]["value"],
    "study": lambda pool: summary_of(kx.study, "frames", pools=pool, sizes=[8], seeds=1),
    "simulate": lambda pool: summary_of(kx.simulate, pool, policies=[{}], periods=1, seeds=1),
}
ON_A_PLAN = {
    "verify": kx.verify,
    "review": lambda pool, plan: kx.review(pool, plan).summary(),
    "explain": lambda pool, plan: kx.explain(pool, plan, PAIRS.patients[0]).text,
    "expected_transplants": lambda pool, plan: kx.expected_transplants(pool, plan, "1/2"),
    "report": kx.report,
    "advance": kx.advance,
}
ON_A_PATH = {
    "read": kx.read,
    "read_frames": kx.read_frames,
    "read_plan": kx.read_plan,
    "write": lambda path: kx.write(PAIRS, path),
    "export": lambda path: kx.export(PAIRS, path),
    "report": lambda path: kx.report(PAIRS, kx.Plan([]), path),
    "benchmark": lambda path: kx.benchmark(PAIRS, path, **AUTO),
    "study": lambda path: kx.study("frames", path, sizes=[8], seeds=1),
    "write_ladder": lambda path: kx.write_ladder(path, rungs=1),
    "set_packing.read": kx.set_packing.read,
}
pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")


@pytest.mark.parametrize(
    "name", [*ON_A_POOL, *(pytest.param(name, marks=pytest.mark.slow) for name in IN_A_FOLDER)]
)
def test_a_pool_or_its_file(here, name):
    call = (ON_A_POOL | IN_A_FOLDER)[name]
    kx.write(PAIRS, "pool.json")
    assert call(PAIRS) == call("pool.json") == call(Path("pool.json"))
    for wrong in 3, [3.5], kx.Plan([]):
        with pytest.raises(kx.InputError, match="must be a Pool or a file's name"):
            call(wrong)
    with pytest.raises(kx.InputError, match=r"absent\.json"):
        call("absent.json")


@pytest.mark.parametrize("name", ON_A_PLAN)
def test_a_pool_and_a_plan_or_their_files(here, name):
    call, plan = ON_A_PLAN[name], kx.solve(PAIRS)
    kx.write(PAIRS, "pool.json")
    kx.write(plan, "plan.json", pool="pool.json")
    assert call(PAIRS, plan) == call("pool.json", Path("plan.json"))
    with pytest.raises(kx.InputError, match="the pool must be a Pool"):
        call(plan, PAIRS)
    with pytest.raises(kx.InputError, match="the plan must be a Plan"):
        call(PAIRS, None)


@pytest.mark.parametrize("name", ON_A_PATH)
def test_a_pool_is_no_path(here, name):
    with pytest.raises(kx.InputError, match="by its name, not a value of type Pool"):
        ON_A_PATH[name](PAIRS)


def test_what_takes_no_pool_says_so():
    with pytest.raises(kx.InputError, match="needs a cycle_cap"):
        kx.Graph(PAIRS)
    with pytest.raises(kx.InputError, match="a generator's name"):
        kx.generate_instance(PAIRS)


def test_a_reduction_is_recovered_from_its_file(here):
    kx.write(POOL, "pool.json")
    assert kx.set_packing.recover("pool.json").pool == POOL


@pytest.mark.slow
def test_a_benchmark_knows_a_pool_again_by_its_content(here):
    first = kx.benchmark([PAIRS, PAIRS], "out", **AUTO).runs
    both = kx.benchmark([kx.demo_pool(), PAIRS], "out", **AUTO).runs
    assert len(first) == 1 and len(both) == 2
    assert any(first[0].items() <= run.items() for run in both)
