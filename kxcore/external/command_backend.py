"""A backend that is an outside program. Subclasses say what it is given and how it answers."""

import math
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import ClassVar

from attrs import define, evolve

from kxcore.backend.api import Answer, Backend, Task
from kxcore.backend.isolation import cause
from kxcore.backend.options import Option, spelt
from kxcore.backend.scope import Scope
from kxcore.errors import (
    BackendError,
    Declined,
    InputError,
    OverrunError,
    described,
    quote,
)
from kxcore.external import subprocesses

PLACEHOLDER = re.compile(r"\{(\{[\w-]+\}|[\w-]+)\}")
"""`{name}` stands for a value, and `{{name}}` for the text `{name}`."""
RULES = "cycle_cap", "chain_cap", "cap", "rules"
"""The placeholders that tell the rules to a program that reads a pool."""
NO_LIMIT = 2_000_000
"""What `{seconds}` is with no time limit. In milliseconds it still fits in 32 bits."""
OWN_SHARE = 0.9
"""The part of the time that a program is told it has. It needs the rest to write its answer."""
_GOOD_CODES = 0, 10, 20, 30
"""SAT and MaxSAT solvers give their result as one of the last three."""


def placeholders(words: Iterable[str]) -> set[str]:
    return {name for word in words for name in PLACEHOLDER.findall(word) if name[0] != "{"}


@define(eq=False, slots=False)
class Command(Backend):
    """`words` is the command, with placeholders. It runs in `home`, the backend file's folder.

    `kind` is what the program reads. Its "optimal" may be short by the share `tolerance`.
    """

    name: str
    kind: str
    words: Sequence[str]
    home: Path
    options: Collection[Option]
    scope: Scope
    heuristic: bool
    tolerance: Fraction

    rule_placeholders: ClassVar[tuple[str, ...]] = ()

    @property
    def needs(self) -> set[str]:
        return placeholders(self.words)

    def program(self) -> str:
        """A path starts from the backend file's folder, and a bare name is looked up on PATH."""
        word = self.words[0]
        found = shutil.which(self.home / word if os.path.dirname(word) else word)
        if found is None:
            raise BackendError(f"the program {quote(word)} is not installed, or is not executable.")
        if os.name == "nt" and str(found).lower().endswith((".bat", ".cmd")):
            raise BackendError(f"{quote(word)} is a batch file, which only a shell can run.")
        return os.path.abspath(found)

    def solver(self) -> str:
        """The program, with any script that it runs. Files that share these are one witness."""
        scripts = (word for word in self.words[1:] if os.path.isfile(self.home / word))
        return " ".join(Path(word).name for word in (self.words[0], *scripts))

    def version(self) -> str:
        """The program is not run to ask, since listing a backend must run nothing."""
        return f"the program {Path(self.program()).name}"

    def _filled(self, task: Task, values: Mapping[str, object]) -> list[str]:
        left = task.time_left()
        seconds = NO_LIMIT if left is None else min(max(1, math.floor(OWN_SHARE * left)), NO_LIMIT)
        known = {name: spelt(x) for name, x in task.options.items() if x is not None}
        known |= {name: str(x) for name, x in values.items()} | {"seconds": str(seconds)}
        for name in sorted(self.needs - known.keys()):
            raise InputError(
                f"backend {quote(self.name)} needs a value for its option {quote(name)}."
            )

        def value(match: re.Match[str]) -> str:
            return match[1] if match[1][0] == "{" else known[match[1]]

        return [self.program(), *(PLACEHOLDER.sub(value, word) for word in self.words[1:])]

    def ask(
        self,
        task: Task,
        model: Path,
        read: Callable[[Path], Answer],
        values: Mapping[str, object] | None = None,
    ) -> Answer:
        """Run the program on a file in a private folder, and `read` its answer.

        An exit code alone is no failure, since SAT solvers give their result in it.
        """
        solution, to_file = model.with_name("solution"), "solution" in self.needs
        solution.unlink(missing_ok=True)
        words = self._filled(task, {**(values or {}), "model": model, "solution": solution})
        shown = ["stderr", *["stdout"] * to_file] if task.options.get("log") else []
        feed = None if "model" in self.needs else model
        try:
            ending = subprocesses.run(words, self.home, model.parent, task.time_left(), feed, shown)
        except OSError as error:
            text = f"Backend {quote(self.name)} could not start its program: {described(error)}"
            raise BackendError(text) from None
        path = solution if to_file else ending.output
        try:
            if not path.is_file() or not path.stat().st_size:
                raise InputError("it wrote no answer.")
            answer = read(path)
        except Declined:
            raise
        except InputError as error:
            raise self._failure(ending, str(error).replace(str(path), "its answer")) from None
        silent = answer.schedule is None and answer.status == "feasible"
        if silent and not ending.late and ending.code not in _GOOD_CODES:
            raise self._failure(ending, "its answer holds no plan.")
        unfinished = ending.late or ending.code < 0
        if unfinished or (task.options.get("gap") and answer.status != "infeasible"):
            return evolve(answer, status="feasible", bound=None)
        return answer

    def _failure(self, ending: subprocesses.Ending, problem: str) -> BackendError:
        who = f"Backend {quote(self.name)}"
        if ending.late:
            return OverrunError(f"{who} overran the time limit and was stopped.")
        lines = [f"{who} failed ({cause(ending.code)}): {problem}"]
        if said := ending.last_words():
            lines += ["The program's last lines:", *(f"  {line}" for line in said)]
        return BackendError("\n".join(lines))
