import pytest

import kxcore as kx
from tests.support import pool_of, run

PLUGIN = """
import kxcore as kx

def draw(size, seed, scores):
    clubs = [kx.Club.pair(str(k)) for k in range(size)]
    ring = [(str(k), str((k + 1) % size)) for k in range(size)]
    return kx.Draft(kx.Pool(clubs, [(*e, scores) for e in ring]), {{"cap": size}}, [{best}])

@kx.hookimpl
def kx_generators():
    scores = kx.Parameter("scores", int, "Each edge's weight.", 1)
    more = dict(parameters=[scores], ladder=[3], version="9")
    return [kx.Generator("{name}", draw, "One cycle.", **more)]
"""


@pytest.mark.slow
def test_plugins_add_kinds_and_bad_ones_stop_nothing(here, install):
    env = install(
        a_broken="import no_such_library",
        b_thief=PLUGIN.format(name="path", best="ring"),
        c_wrong=PLUGIN.format(name="wrong", best="ring[1:]"),
        d_good=PLUGIN.format(name="ring", best="ring"),
    )
    page = " ".join(run("generate", "--help", env=env).stdout.split())
    assert "ring One cycle." in page and "Each edge's weight." in page
    assert "no_such_library" in page and 'From b_thief: the name "path" is already taken' in page
    # The built-in kinds have a flag of the same name as this plugin's number.
    made = run("generate", "ring", "--size", 4, "--scores", 5, "-o", "x.json", env=env)
    assert "worth 20" in made.stdout
    assert kx.read("x.json").attributes["pool"]["generator"]["version"] == "9"
    ladder = run("generate", "ladder", "--rungs", 1, "-o", "out", env=env)
    assert '"wrong", from c_wrong, failed: its best schedule is not valid' in ladder.stderr
    assert "ring-00003" in ladder.stdout and "path-00011" in ladder.stdout


@pytest.fixture
def add():
    def add(draw, **more):
        kx.register(kx.Generator("mine", draw, **more))

    yield add
    if "mine" in {generator.name for generator in kx.list_generators()}:
        kx.unregister("mine")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda size, seed: 1 / 0, "ZeroDivisionError"),
        (lambda size, seed: None, "no Pool or Draft"),
        (lambda size, seed: kx.Draft(pool_of("a>b"), {"kap": 3}), 'Did you mean "cap"'),
        (lambda size, seed: kx.Draft(pool_of("a>b"), {"cap": 3}, [[("a", "b")]]), "not valid"),
        (lambda size, seed: kx.Draft(pool_of("a>b"), {"cap": 3}, [[1]]), "TypeError"),
        (lambda size, seed: kx.Draft(pool_of("a>b"), {"cap": 3}, [["abc"]]), "TypeError"),
        (lambda size, seed: kx.Draft(pool_of("a>b"), {"uncapped": True}, [[], []]), "2 frames"),
    ],
)
def test_a_generator_that_fails_is_named(add, draw, message):
    add(draw)
    with pytest.raises(kx.InputError, match=f'"mine", from this program, failed: .*{message}'):
        kx.generate_instance("mine")


@pytest.mark.parametrize(
    "parameter",
    [("seed", int), ("Two words", int), ("x", list), ("x", bool, "", True)],
)
def test_an_unfit_parameter_is_refused(add, parameter):
    with pytest.raises(kx.InputError, match="the parameter"):
        add(print, parameters=[kx.Parameter(*parameter)])


def test_parameters_are_checked(add):
    add(
        lambda size, seed, weight: pool_of(f"a>b:{weight}"),
        parameters=[kx.Parameter("weight", int)],
    )
    pool = kx.generate("mine", weight=3)
    assert pool.edges[0].weight == 3
    assert pool.attributes["pool"]["generator"]["parameters"] == {"size": 100, "weight": 3}
    with pytest.raises(kx.InputError, match='Did you mean "weight"'):
        kx.generate("mine", wieght=3)
    with pytest.raises(kx.InputError, match="a whole number"):
        kx.generate("mine", weight="heavy")
