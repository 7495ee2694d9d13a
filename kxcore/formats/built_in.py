"""kxcore's own formats of pools and plans, on the hook that any plugin uses.

Their functions are named as text, so that a module is imported only when its format is used.
Where several signs fit a file, the first format here is taken.
"""

from kxcore.formats.api import Format
from kxcore.hooks import hookimpl

_HERE = "kxcore.formats."
_NOTES = r"(?:#.*\n\s*)*+"
_PREFLIB_HEADER = r"(?:#.*\n\s*+)*?#\s*NUMBER\s+ALTERNATIVES"
_TWO_COUNTS = r"\d+[ \t,;]+\d+[ \t,;]*"
_CMU_EDGE = r"\n\s*\d+(?:[ \t,;]+[-+.\deE]+){4}[ \t,;]*(?:\n|\Z)"
_PANSART_NOTES = r"(?://.*\n\s*)"
_PANSART_COUNT = r"\d+[ \t,;]*(?://.*)?\n\s*"

FORMATS = (
    Format(
        "xlsx",
        "A workbook with the sheets people and matches",
        (".xlsx",),
        r"PK\x03\x04",
        read_pool=_HERE + "workbook_pool:read",
        write_pool=_HERE + "workbook_pool:write",
        write_answer=_HERE + "workbook_pool:write_plan",
    ),
    Format(
        "json",
        "kxcore's own files. UK JSON is read too",
        (".json",),
        r'\{\s*(?:["}]|\Z)',
        read_pool=_HERE + "json_pool:read",
        write_pool=_HERE + "json_pool:write",
        write_answer=_HERE + "json_pool:write_plan",
    ),
    Format(
        "uk",
        "UK and kep_solver JSON",
        (".uk.json",),
        read_pool=_HERE + "json_pool:read",
        write_pool=_HERE + "uk.uk_writing:write_json",
    ),
    Format(
        "xml",
        "UK and kep_solver XML",
        (".xml",),
        r"<[?!\w]",
        read_pool=_HERE + "uk.uk_xml:read",
        write_pool=_HERE + "uk.uk_writing:write_xml",
    ),
    Format(
        "yaml",
        "kep_solver's YAML",
        (".yaml", ".yml"),
        r"\{|(?:.*\n)*?(?:schema|donors|data):\s",
        read_pool=_HERE + "uk.uk_yaml:read",
        write_pool=_HERE + "uk.uk_writing:write_yaml",
    ),
    Format(
        "preflib",
        "PrefLib's weighted matching data",
        (".wmd",),
        rf"{_PREFLIB_HEADER}|{_TWO_COUNTS}\n\s*1\W+[a-z]",
        read_pool=_HERE + "published.preflib:read",
        write_pool=_HERE + "published.preflib:write",
        companions=(".dat",),
    ),
    Format(
        "input",
        "kidney_solver's list of edges, and its relatives",
        (".input",),
        rf"{_TWO_COUNTS}(?!{_CMU_EDGE})(?:\n\s*-?\d+[ \t,;]+-?\d|\s*\Z)",
        read_pool=_HERE + "published.kidney_solver:read",
        write_pool=_HERE + "published.kidney_solver:write",
        companions=(".ndds",),
    ),
    Format(
        "cmu",
        "CMU's .input, with dummy edges and chances of failure",
        sign=_TWO_COUNTS + _CMU_EDGE,
        read_pool=_HERE + "published.cmu:read",
        companions=("details.input", "prefs.input"),
    ),
    Format(
        "counted",
        "The counted text of Smeulders, Blom and others",
        sign=r"Nr_(?:Pairs|NDD|Arcs)\s*=",
        read_pool=_HERE + "published.counted:read",
    ),
    Format(
        "lists",
        "The adjacency lists of Riascos-Álvarez, Bodur and Aleman",
        sign=r"(?:\d+[\s,]+){4}\[",
        read_pool=_HERE + "published.adjacency:read",
    ),
    Format(
        "capped",
        "The line n m cap, and then a line for each edge",
        sign=rf"\d+[ \t,;]+{_TWO_COUNTS}(?:\n\s*\d+[ \t,;]+\d|\s*\Z)",
        read_pool=_HERE + "published.capped:read",
    ),
    Format(
        "pansart",
        "Pansart's text: counts, caps and a matrix",
        sign=rf"{_PANSART_NOTES}++{_PANSART_COUNT}|(?:{_PANSART_COUNT}{_PANSART_NOTES}*+){{4}}",
        read_pool=_HERE + "published.pansart:read",
    ),
    Format(
        "dzn",
        "The MiniZinc Challenge's data",
        (".dzn",),
        r"(?:%.*\n\s*|/\*(?s:.*?)\*/\s*)*+(?:K|V|edge_weight)\s*=",
        read_pool=_HERE + "published.minizinc:read",
    ),
    Format(
        "keplib",
        "The CSV of Anderson's kepLib",
        sign=rf'(?:"?sep=.*\n\s*)?{_NOTES}"?problemData\b',
        read_pool=_HERE + "published.keplib:read",
    ),
    Format(
        "unos",
        "The edge weights of a UNOS match run",
        sign=r"(?:.*\n){0,20}?.*?Donor\W?s?[\W_]*KPD[\W_]*Pair[\W_]*ID",
        read_pool=_HERE + "published.unos:read",
        companions=("_donor.csv", "_recipient.csv"),
    ),
    Format(
        "tables",
        "A table of matches, with a table of people",
        (".csv", ".tsv"),
        read_pool=_HERE + "tables.csv_pool:read",
        write_pool=_HERE + "tables.csv_pool:write",
        write_answer=_HERE + "answers.transplant_tables:write",
        companions=(".people.csv", ".people.tsv"),
    ),
)


@hookimpl
def kx_formats() -> tuple[Format, ...]:
    return FORMATS
