"""The default backend."""

from collections.abc import Iterable

import kxcore as kx


@kx.hookimpl
def kx_backends() -> Iterable[kx.Backend]:
    from kxcore.methods.auto import Auto

    return [Auto()]
