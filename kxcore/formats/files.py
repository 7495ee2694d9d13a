"""`read` and `write`: the format follows the file's name."""

from pathlib import Path

from kxcore.errors import InputError, located, quote
from kxcore.formats import native
from kxcore.formats.output import json_text, write_files
from kxcore.formats.text import PathLike, beside, read_text, suffix, uncompressed
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, plan_document, plan_from_document
from kxcore.model.pool import Pool
from kxverify.reading import parse_json

TABLES = (".csv", ".tsv")
POOLS = (".json", ".wmd", ".input", ".xml", ".yaml", ".yml", *TABLES, ".xlsx")


def _unknown(kind: str) -> InputError:
    return InputError(f"the ending {quote(kind)} names no pool format. Known: {', '.join(POOLS)}.")


def read(path: PathLike, *, people: PathLike | None = None, encoding: str | None = None) -> Pool:
    """Read a pool in any known format, compressed or not.

    A table of matches needs its table of `people`; beside `x.csv`, `x.people.csv` is found.
    `encoding` is for text that is not Unicode.
    """
    path = Path(path)
    kind = suffix(path)
    if kind in TABLES or (people is not None and kind == ".txt"):
        from kxcore.formats.tables import read_delimited

        companion = Path(people) if people is not None else beside(path, ".people" + kind)
        if companion is not None:
            return read_delimited(path, companion, encoding)
        with located(path):
            read_text(path, encoding)
            raise InputError("a table of matches needs a table of people. Give it with --people.")
    with located(path):
        if people is not None:
            raise InputError("a table of people goes only with a .csv or .tsv of matches.")
        if kind not in POOLS:
            raise _unknown(kind)
    if kind == ".wmd":
        from kxcore.formats.preflib import read_wmd

        return read_wmd(path, encoding)
    if kind == ".input":
        from kxcore.formats.kidney_solver import read_input

        return read_input(path, encoding)
    if kind == ".xlsx":
        from kxcore.formats.tables import read_xlsx

        return read_xlsx(path)
    with located(path):
        return _read_tree(path, kind, encoding)


def _read_tree(path: Path, kind: str, encoding: str | None) -> Pool:
    if kind == ".json":
        document = parse_json(read_text(path, encoding))
        if not isinstance(document, dict) or document.keys() & {"format", "clubs"}:
            return native.parse_pool(document)
    from kxcore.formats.uk import parse_uk

    if kind == ".json":
        return parse_uk(document, path)
    from kxcore.formats.markup import parse_yaml, read_xml_entries

    if kind == ".xml":
        return parse_uk({"data": read_xml_entries(path, encoding)}, path, True)
    return parse_uk(parse_yaml(read_text(path, encoding)), path, True)


def read_frames(path: PathLike) -> Frames:
    """Read a native frames file."""
    with located(path):
        return native.parse_frames_file(parse_json(read_text(Path(path))))


def read_plan(path: PathLike) -> Plan:
    """Read a native plan file. What it says are claims, until `verify` has checked them."""
    with located(path):
        return plan_from_document(parse_json(read_text(Path(path))))


def plan_text(plan: Plan) -> str:
    return json_text(plan_document(plan))


def _table_files(item: Pool | Plan, path: Path, people: PathLike | None) -> dict[Path, str | bytes]:
    from kxcore.formats.delimited import table_text
    from kxcore.formats.table_writing import plan_sheets, pool_sheets
    from kxcore.formats.workbook import workbook_bytes

    sheets = pool_sheets(item) if isinstance(item, Pool) else plan_sheets(item)
    if suffix(path) == ".xlsx":
        return {path: workbook_bytes(sheets)}
    if isinstance(item, Plan):
        return {path: table_text(path, sheets["transplants"])}
    second = Path(people or uncompressed(path).with_suffix(".people" + suffix(path)))
    if second.resolve() == path.resolve():
        raise InputError("the matches and the people need a file each.")
    return {path: table_text(path, sheets["matches"]), second: table_text(second, sheets["people"])}


def _pool_files(pool: Pool, path: Path) -> dict[Path, str | bytes]:
    kind = suffix(path)
    if kind == ".wmd":
        from kxcore.formats.preflib import wmd_files

        return wmd_files(pool, path)
    if kind == ".input":
        from kxcore.formats.kidney_solver import input_files

        return input_files(pool, path)
    if kind in (".xml", ".yaml", ".yml") or uncompressed(path).name.lower().endswith(".uk.json"):
        from kxcore.formats.uk_writing import uk_files

        return uk_files(pool, path)
    if kind != ".json":
        raise _unknown(kind)
    return {path: native.pool_text(pool)}


def write(item: Pool | Frames | Plan, path: PathLike, *, people: PathLike | None = None) -> None:
    """Write a pool, frames or a plan, whole or not at all. Plain `.json` is the native format.

    A pool as `x.csv` is two files: the matches, and the `people`, by default `x.people.csv`.
    """
    path = Path(path)
    with located(path):
        files: dict[Path, str | bytes]
        if isinstance(item, Frames):
            files = {path: native.frames_text(item)}
        elif not isinstance(item, Pool | Plan):
            raise InputError(f"{quote(item)} is not a Pool, Frames or Plan.")
        elif suffix(path) in (*TABLES, ".xlsx"):
            files = _table_files(item, path, people)
        else:
            files = _pool_files(item, path) if isinstance(item, Pool) else {path: plan_text(item)}
    write_files(files)
