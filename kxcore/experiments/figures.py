"""Saving a figure in the formats that a folder of runs holds."""

import io
from typing import Any

_SETTINGS: Any = {"svg.hashsalt": "kxcore", "pdf.fonttype": 42}
"""Publishers refuse the Type 3 fonts that a PDF would otherwise have."""
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def pictures(figure: Any, kinds: tuple[str, ...] = ("png", "svg")) -> dict[str, bytes]:
    """A figure in each of these formats, the same on every run."""
    import matplotlib

    found = {}
    for kind in kinds:
        with matplotlib.rc_context(_SETTINGS):
            figure.savefig(
                out := io.BytesIO(),
                format=kind,
                dpi=110,
                metadata=_UNDATED.get(kind),
            )
        found[kind] = out.getvalue()
    return found
