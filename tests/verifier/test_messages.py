"""Every verdict and refusal, word for word.

After a deliberate change, run `python -m tests.verifier.test_messages` and read the difference.
"""

from pathlib import Path

from kxverify import InputError
from tests.verifier import cases, programme_cases
from tests.verifier.documents import judge

CASES = cases.CASES | programme_cases.CASES
EXPECTED = Path(__file__).with_name("messages.txt")


def transcript():
    usual = judge(*CASES["whole"][:2]).summary().splitlines()[-1]
    for title, (pool, plan, asked) in CASES.items():
        try:
            verdict = judge(pool, plan, **asked)
        except InputError as error:
            yield f"{title}: refused: {error}"
            continue
        lines = [
            line for line in verdict.summary().splitlines() if line != usual or title == "whole"
        ]
        data = [
            f"{v.kind} {v.subject} {v.frames} {v.found} {v.allowed}" for v in verdict.violations
        ]
        data += [f"warning: {text}" for text in verdict.warnings]
        assert bool(verdict) == verdict.valid == (not verdict.violations)
        yield f"{title}: " + "\n    ".join(lines + data)


def test_word_for_word():
    assert "\n".join(transcript()).splitlines() == EXPECTED.read_text("utf-8").splitlines()


if __name__ == "__main__":
    EXPECTED.write_text("\n".join(transcript()) + "\n", "utf-8")
