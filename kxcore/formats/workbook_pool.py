"""A pool as a workbook with the sheets `people` and `matches`."""

from pathlib import Path

from kxcore.errors import located
from kxcore.formats.output import Files
from kxcore.formats.source import Source
from kxcore.formats.table_writing import pool_sheets
from kxcore.formats.tables import tables_pool
from kxcore.formats.workbook import Workbook, workbook_bytes
from kxcore.model.pool import Pool


def read(source: Source) -> Pool:
    with located(source.path):
        book = Workbook(source)
        people, matches = book.table("people"), book.table("matches")
    return tables_pool(people, matches)


def write(pool: Pool, path: Path) -> Files:
    return {path: workbook_bytes(pool_sheets(pool))}
