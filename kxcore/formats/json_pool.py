"""JSON pools: the native document, or one of the UK layouts."""

from pathlib import Path

from kxcore.errors import located
from kxcore.formats import native
from kxcore.formats.people_alone import refuse_people_alone
from kxcore.formats.source import Source
from kxcore.formats.whole_files import Files, json_text
from kxcore.model.plan import Plan, plan_document
from kxcore.model.pool import Pool
from kxverify.reading import parse_json


def read(source: Source) -> Pool:
    with located(source.path):
        document = parse_json(source.text)
        if isinstance(document, list):
            refuse_people_alone(key for each in document if isinstance(each, dict) for key in each)
        if not isinstance(document, dict) or document.keys() & {"format", "clubs"}:
            return native.parse_pool(document)
        from kxcore.formats.uk.uk_reading import parse_uk

        return parse_uk(document, source)


def write(pool: Pool, path: Path) -> Files:
    return {path: native.pool_text(pool)}


def write_plan(plan: Plan, pool: Pool | None, path: Path) -> Files:
    return {path: json_text(plan_document(plan))}
