"""Saving a figure in the formats that a folder of runs holds."""

import io
from typing import Any


def pictures(figure: Any) -> dict[str, bytes]:
    """A figure as "png" and as "svg", the same on every run."""
    import matplotlib

    found = {}
    for kind in "png", "svg":
        with matplotlib.rc_context({"svg.hashsalt": "kxcore"}):
            figure.savefig(
                out := io.BytesIO(),
                format=kind,
                dpi=110,
                metadata={"Date": None} if kind == "svg" else None,
            )
        found[kind] = out.getvalue()
    return found
