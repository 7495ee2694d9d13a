"""The conformance suite for backends, as tests. In a file that pytest collects:

from kxcore.testing import BackendSuite

class TestMine(BackendSuite):
    backend = MyBackend()  # or the name of an installed one, or a backend file

`kx.check_backend` and `kx backends NAME --test` run the same checks without pytest.
"""

from typing import Any, ClassVar

import pytest

from kxcore.backend.registry import BackendSource, find_backend
from kxcore.checking.conformance import suite_problems
from kxcore.checking.conformance.check_backend import Session
from kxcore.checking.conformance.contract_checks import GROUPS

__all__ = ["BackendSuite"]


class _Coverage:
    """A pytest plugin that ends the run with what the checks of one backend covered."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.section("conformance")
        terminalreporter.write_line("\n".join(self.session.coverage()))


def _each(group: str) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("case", GROUPS[group])


class BackendSuite:
    """Tests what a backend declares. A check of anything else is skipped."""

    backend: BackendSource
    _sessions: ClassVar[dict[type, Session]] = {}

    @pytest.fixture(autouse=True)
    def _open_session(self, request: pytest.FixtureRequest) -> None:
        backend = find_backend(self.backend)
        session = self._sessions.get(type(self))
        if session is None or session.backend.name != backend.name:
            session = self._sessions[type(self)] = Session(backend)
            request.config.pluginmanager.register(_Coverage(session))
        self._session = session

    def _check(self, group: str, name: str) -> None:
        outcome = self._session.outcome(group, name)
        if outcome.status == "failed":
            pytest.fail(str(outcome), pytrace=False)
        if outcome.status != "passed":
            pytest.skip(outcome.status)

    @pytest.mark.parametrize("case", suite_problems.KNOWN)
    def test_known_optimum(self, case: str) -> None:
        self._check("known optima", case)

    @pytest.mark.parametrize("case", suite_problems.KNOWN_WITH_CAPABILITIES)
    def test_capability_is_honoured_or_not_declared(self, case: str) -> None:
        self._check("known optima", case)

    @_each("the edge of each rule")
    def test_goes_as_far_as_a_rule_allows_and_no_further(self, case: str) -> None:
        self._check("the edge of each rule", case)

    @_each("problems in its scope")
    def test_problem_in_its_scope(self, case: str) -> None:
        self._check("problems in its scope", case)

    @_each("capabilities")
    def test_declared_capability(self, case: str) -> None:
        self._check("capabilities", case)

    @_each("random clubs and frames")
    def test_agrees_with_brute_force(self, case: str) -> None:
        self._check("random clubs and frames", case)

    @_each("weights of every width")
    def test_weights_of_every_width(self, case: str) -> None:
        self._check("weights of every width", case)

    @_each("near ties")
    def test_wide_weights_are_exact_or_not_called_optimal(self, case: str) -> None:
        self._check("near ties", case)

    @_each("planted optima")
    def test_no_claim_falls_short_of_a_planted_plan(self, case: str) -> None:
        self._check("planted optima", case)

    @_each("programmes' rules")
    def test_programmes_rules_are_honoured_or_not_declared(self, case: str) -> None:
        self._check("programmes' rules", case)

    @_each("batches on frames")
    def test_batches_on_frames_are_honoured_or_not_declared(self, case: str) -> None:
        self._check("batches on frames", case)

    @_each("generated pools")
    def test_no_claim_on_a_generated_pool_is_refuted(self, case: str) -> None:
        self._check("generated pools", case)

    @_each("a start to improve on")
    def test_takes_a_start(self, case: str) -> None:
        self._check("a start to improve on", case)

    def test_conflicting_requirements_are_named(self) -> None:
        self._check("conflicts and alternatives", "conflict")

    def test_alternatives_come_in_order(self) -> None:
        self._check("conflicts and alternatives", "alternatives")

    @_each("options")
    def test_options(self, case: str) -> None:
        self._check("options", case)

    @_each("time limits")
    def test_stops_by_itself_with_an_honest_bound(self, case: str) -> None:
        self._check("time limits", case)

    def test_states_a_version(self) -> None:
        self._check("version", "stated")

    def test_solves_what_it_declares(self) -> None:
        for shortfall in self._session.shortfalls():
            pytest.fail(shortfall, pytrace=False)
