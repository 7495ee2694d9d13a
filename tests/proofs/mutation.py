"""Mutation testing of kxverify: `make mutation`.

It fails if a mutant survives that `equivalent.txt` does not explain, or if a line there explains
none. Arguments limit it to some modules: `python -m tests.proofs.mutation validity reading`.

The mutants are mutmut's. They are run here, each in a fork that already holds the tests' slow
references, against the tests that reach the changed statement, the likeliest killer first.
"""

import argparse
import gc
import os
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import coverage
import pytest
from _pytest.runner import runtestprotocol

from tests.proofs.mutants import PACKAGE, mutants_of, sources

EXPLAINED = Path(__file__).with_name("equivalent.txt")
TESTS = Path(__file__).parents[1] / "verifier"
SPARE_MEMORY = 2**31


def run(test):
    for report in runtestprotocol(test, log=False):
        assert not report.failed, report.longreprtext


class Run:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, options):
        self.options, self.sources = options, sources(options.modules)
        lines = EXPLAINED.read_text("utf-8").splitlines()
        self.explained, self.needed = {line for line in lines if line[:1] not in "#"}, set()
        self.known = {}
        if options.keep and options.keep.exists():
            self.known = dict(map(str.split, options.keep.read_text().splitlines()))
        self.fates, self.kills = defaultdict(Counter), Counter()
        self.mutated = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        """Putting a failure into words would take longer than finding it."""
        if self.mutated and call.excinfo:
            os._exit(1)

    def survey(self):
        """Fill the tests' caches, and then find each one's lines and duration."""
        self.seconds = []
        for test in self.tests:
            run(test)
        tracer = coverage.Coverage(data_file=None, config_file=False, include=f"{PACKAGE}/*")
        with tracer.collect():
            for i, test in enumerate(self.tests):
                tracer.switch_context(str(i))
                start = time.process_time()
                run(test)
                self.seconds.append(time.process_time() - start)
        self.lines = tracer.get_data()
        gc.freeze()
        held = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        resource.setrlimit(resource.RLIMIT_DATA, (2 * held + SPARE_MEMORY,) * 2)

    def attack(self, mutant, order, progress):
        """In the fork. It writes a byte as it starts each test, and exits with 1 if one fails."""
        mutant.install()
        self.mutated = True
        for i in order:
            if time.process_time() > self.options.seconds:
                break
            os.write(progress, b".")
            signal.setitimer(signal.ITIMER_PROF, 1 + 3 * self.seconds[i])
            run(self.tests[i])
        return 0

    def fate(self, mutant, reaching):
        places = {mutant.module: 0.02, (mutant.module, mutant.name): 1, mutant.lines: 3}

        def promise(i):
            kills = sum(weight * self.kills[place, i] for place, weight in places.items())
            return (0.01 + kills) / (0.005 + self.seconds[i])

        order, (heard, progress) = sorted(reaching, key=promise, reverse=True), os.pipe()
        if not (child := os.fork()):
            try:
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                os._exit(self.attack(mutant, order, progress))
            finally:
                os._exit(2)
        os.close(progress)
        with open(heard, "rb") as pipe:
            started = len(pipe.read())
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        fate = {0: "survived", 1: "killed", -signal.SIGPROF: "timeout"}.get(code, "not run")
        if fate == "killed":
            self.kills.update((place, order[started - 1]) for place in places)
        return fate

    def judge(self, mutant, reached):
        if mutant.key in self.known:
            return self.known[mutant.key]
        fate = self.fate(mutant, {int(i) for n in mutant.lines for i in reached.get(n, ()) if i})
        if fate == "survived" and mutant.text in self.explained:
            self.needed.add(mutant.text)
            return "equivalent"
        if fate not in ("killed", "timeout"):
            print(f"{mutant.text}    # {fate}, line {mutant.lines[0]}", flush=True)
        elif self.options.keep:
            with self.options.keep.open("a") as kept:
                print(mutant.key, fate, file=kept)
        return fate

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            return None
        self.tests = session.items
        self.survey()
        for module, (path, source) in self.sources.items():
            reached = self.lines.contexts_by_lineno(str(path))
            for mutant in mutants_of(module, source):
                self.fates[module][self.judge(mutant, reached)] += 1
            print(f"# {module}: {dict(self.fates[module])}", flush=True)
        return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*")
    parser.add_argument(
        "--keep", type=Path, help="a file of the mutants killed so far, which are not run again"
    )
    parser.add_argument(
        "--seconds", type=float, default=float("inf"), help="give up on a mutant after so long"
    )
    plugin = Run(parser.parse_args())
    words = [
        "-qq",
        "-s",
        "--assert=plain",
        "-p",
        "no:hypothesispytest",
        "-k",
        "not standard_library_alone",
        str(TESTS),
    ]
    broken = pytest.main(words, [plugin])
    fates = sum(plugin.fates.values(), Counter())
    stale = () if broken or plugin.options.modules else plugin.explained - plugin.needed
    for line in sorted(stale):
        print(f"{line}    # explained, but no survivor")
    print(f"{fates.total()} mutants: {dict(fates)}.")
    return int(bool(broken or stale or not fates or fates["survived"] or fates["not run"]))


if __name__ == "__main__":
    sys.exit(main())
