"""The built-in readers of answers, on the public hook. Each is imported only when it is used."""

from kxcore.formats.api import Format
from kxcore.formats.source import Source
from kxcore.hooks import hookimpl


def _is_uk_result(source: Source) -> bool:
    return source.head.startswith(("{", "<")) and any(
        f'"{key}"' in source.text or f"{key}>" in source.text or f"{key} />" in source.text
        for key in ("all_cycles", "exchange_data")
    )


def _is_table(source: Source) -> bool:
    from kxcore.formats.answers.transplant_tables import recognise

    return recognise(source)


def _is_solution(source: Source) -> bool:
    from kxcore.formats.answers.solution_to_plan import recognise

    return recognise(source)


NATIVE = Format(
    "plan",
    "A native plan",
    sign=r'\{[\s\S]*?"format"\s*:\s*"kx-plan"',
    read_answer="kxcore.formats.answers.read_plan:read_native",
)
SOLUTION = Format(
    "solution",
    "A solver's solution to an exported model",
    sign=_is_solution,
    read_answer="kxcore.formats.answers.solution_to_plan:without_model",
)


@hookimpl
def kx_formats() -> list[Format]:
    return [
        NATIVE,
        Format(
            "uk-results",
            "UK results in JSON or XML, as kep_solver writes them",
            sign=_is_uk_result,
            read_answer="kxcore.formats.answers.uk_results:read",
        ),
        Format(
            "kidney_solver",
            "What kidney_solver prints",
            sign=r"(?:.*\n)*?[ \t]*(?:formulation|cycle_cap|total_score|cycle_count|cycles)\s*:",
            read_answer="kxcore.formats.answers.kidney_solver_printout:read",
        ),
        Format(
            "transplants",
            "A table of donors and patients, as text or a workbook",
            sign=_is_table,
            read_answer="kxcore.formats.answers.transplant_tables:read",
        ),
        SOLUTION,
    ]
