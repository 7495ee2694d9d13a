"""Kidney exchange with clubs and operation frames.

For example::

    pool = kx.read("pool.wmd")
    plan = kx.solve(pool, cap=4)
    assert kx.verify(pool, plan).valid

What `__all__` lists here, in `kxcore.formulations`, `kxcore.set_packing` and `kxcore.testing` is
public. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kxcore.version import __version__

if TYPE_CHECKING:
    from kxcore import formulations, set_packing
    from kxcore.backend.api import Answer, Backend, SideRow, Task
    from kxcore.backend.graph import Graph
    from kxcore.backend.machine import cores
    from kxcore.backend.options import Option
    from kxcore.backend.registry import (
        BackendInfo,
        backends,
        find_backend,
    )
    from kxcore.backend.scope import Scope
    from kxcore.checking.conformance.check_backend import Conformance, check_backend
    from kxcore.checking.crosscheck.compare_backends import crosscheck
    from kxcore.checking.crosscheck.compare_files import Checked, crosscheck_files
    from kxcore.checking.crosscheck.random_campaign import crosscheck_random
    from kxcore.checking.formal.both_checkers import (
        DisagreementError,
        FormalVerdict,
        verify_formally,
    )
    from kxcore.checking.review.comparison import Assessment, Comparison
    from kxcore.checking.review.evidence import Result
    from kxcore.checking.review.review_answer import Review, review
    from kxcore.checking.review.verify_answer import verify
    from kxcore.checking.review.verify_proof import verify_proof
    from kxcore.errors import (
        BackendError,
        Declined,
        InfeasibleError,
        InputError,
        InputWarning,
        TimeLimitError,
    )
    from kxcore.experiments.benchmarking.run_benchmark import Benchmark, benchmark
    from kxcore.experiments.simulation.run_simulation import simulate
    from kxcore.experiments.studies.run_study import study
    from kxcore.formats.answers.read_plan import read_plan
    from kxcore.formats.api import Format
    from kxcore.formats.read_and_write import read, read_frames, write
    from kxcore.formats.registry import FormatInfo, file_formats
    from kxcore.formats.source import Source
    from kxcore.generators.api import Draft, Generator, Parameter
    from kxcore.generators.demo import demo_pool
    from kxcore.generators.generating import generate, generate_instance
    from kxcore.generators.hard_ladder import write_ladder
    from kxcore.generators.instance import Instance
    from kxcore.generators.registry import list_generators
    from kxcore.hooks import hookimpl
    from kxcore.model.club import Club, Edge
    from kxcore.model.criteria import minimize
    from kxcore.model.exchanges import Exchange, Exchanges, per_exchange
    from kxcore.model.frames import Frame, Frames
    from kxcore.model.limits import Limit
    from kxcore.model.plan import Plan, PlanFrame, Transplant
    from kxcore.model.pool import Pool
    from kxcore.model.problem import Problem
    from kxcore.model.proof import Proof
    from kxcore.programme.advance import advance
    from kxcore.programme.expectation import Expectation, expected_transplants
    from kxcore.programme.explain import Explanation, explain
    from kxcore.programme.repairing.repair import repair
    from kxcore.programme.reporting.report_page import report
    from kxcore.registering import register, unregister
    from kxcore.solving.export import export
    from kxcore.solving.settings import Interrupted, Progress
    from kxcore.solving.solve import alternatives, solve
    from kxverify import Verdict, Violation

# Names load on first use, so that a command pays only for what it runs.
_HOMES = {
    "kxcore.formats.answers.read_plan": "read_plan",
    "kxcore.backend.api": "Answer Backend SideRow Task",
    "kxcore.backend.machine": "cores",
    "kxcore.backend.graph": "Graph",
    "kxcore.backend.options": "Option",
    "kxcore.backend.scope": "Scope",
    "kxcore.registering": "register unregister",
    "kxcore.checking.conformance.check_backend": "Conformance check_backend",
    "kxcore.backend.registry": "BackendInfo backends find_backend",
    "kxcore.experiments.benchmarking.run_benchmark": "Benchmark benchmark",
    "kxcore.checking.crosscheck.compare_files": "Checked crosscheck_files",
    "kxcore.checking.crosscheck.random_campaign": "crosscheck_random",
    "kxcore.checking.crosscheck.compare_backends": "crosscheck",
    "kxcore.errors": "Declined BackendError InfeasibleError InputError InputWarning TimeLimitError",
    "kxcore.formats.api": "Format",
    "kxcore.formats.registry": "FormatInfo file_formats",
    "kxcore.formats.source": "Source",
    "kxcore.checking.formal.both_checkers": "DisagreementError FormalVerdict verify_formally",
    "kxcore.formats.read_and_write": "read read_frames write",
    "kxcore.generators.demo": "demo_pool",
    "kxcore.generators.api": "Draft Generator Parameter",
    "kxcore.generators.generating": "generate generate_instance",
    "kxcore.generators.registry": "list_generators",
    "kxcore.generators.hard_ladder": "write_ladder",
    "kxcore.generators.instance": "Instance",
    "kxcore.hooks": "hookimpl",
    "kxcore.checking.review.verify_answer": "verify",
    "kxcore.checking.review.evidence": "Result",
    "kxcore.checking.review.review_answer": "Review review",
    "kxcore.checking.review.comparison": "Assessment Comparison",
    "kxcore.model.club": "Club Edge",
    "kxcore.model.criteria": "minimize",
    "kxcore.model.exchanges": "Exchange Exchanges per_exchange",
    "kxcore.model.frames": "Frame Frames",
    "kxcore.model.limits": "Limit",
    "kxcore.model.plan": "Plan PlanFrame Transplant",
    "kxcore.model.pool": "Pool",
    "kxcore.model.problem": "Problem",
    "kxcore.model.proof": "Proof",
    "kxcore.checking.review.verify_proof": "verify_proof",
    "kxcore.programme.advance": "advance",
    "kxcore.programme.expectation": "Expectation expected_transplants",
    "kxcore.programme.explain": "Explanation explain",
    "kxcore.programme.repairing.repair": "repair",
    "kxcore.programme.reporting.report_page": "report",
    "kxcore.experiments.simulation.run_simulation": "simulate",
    "kxcore.solving.export": "export",
    "kxcore.solving.settings": "Interrupted Progress",
    "kxcore.solving.solve": "alternatives solve",
    "kxcore.experiments.studies.run_study": "study",
    "kxverify": "Verdict Violation",
}
_MODULES = ("formulations", "set_packing")

__all__ = [
    "Answer",
    "Assessment",
    "Backend",
    "BackendError",
    "BackendInfo",
    "Benchmark",
    "Checked",
    "Club",
    "Comparison",
    "Conformance",
    "Declined",
    "DisagreementError",
    "Draft",
    "Edge",
    "Exchange",
    "Exchanges",
    "Expectation",
    "Explanation",
    "FormalVerdict",
    "Format",
    "FormatInfo",
    "Frame",
    "Frames",
    "Generator",
    "Graph",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Limit",
    "Option",
    "Parameter",
    "Plan",
    "PlanFrame",
    "Pool",
    "Problem",
    "Progress",
    "Proof",
    "Result",
    "Review",
    "Scope",
    "SideRow",
    "Source",
    "Task",
    "TimeLimitError",
    "Transplant",
    "Verdict",
    "Violation",
    "__version__",
    "advance",
    "alternatives",
    "backends",
    "benchmark",
    "check_backend",
    "cores",
    "crosscheck",
    "crosscheck_files",
    "crosscheck_random",
    "demo_pool",
    "expected_transplants",
    "explain",
    "export",
    "file_formats",
    "find_backend",
    "formulations",
    "generate",
    "generate_instance",
    "hookimpl",
    "list_generators",
    "minimize",
    "per_exchange",
    "read",
    "read_frames",
    "read_plan",
    "register",
    "repair",
    "report",
    "review",
    "set_packing",
    "simulate",
    "solve",
    "study",
    "unregister",
    "verify",
    "verify_formally",
    "verify_proof",
    "write",
    "write_ladder",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"kxcore.{name}")
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(module), name)
                return globals()[name]
        raise AttributeError(f"module 'kxcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
