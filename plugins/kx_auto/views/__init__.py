"""The views of a task. Each must match what docs/certificates.md lets a checker derive."""

from kx_auto.views.chains import Chains
from kx_auto.views.circulation import Circulation
from kx_auto.views.cycles import Cycles
from kx_auto.views.exchanges import Exchanges
from kx_auto.views.flows import Flows
from kx_auto.views.frames import Frames
from kx_auto.views.grouped import GroupedChains, GroupedCycles
from kx_auto.views.grouped_exchanges import GroupedExchanges
from kx_auto.views.selection import Selection

__all__ = [
    "Chains",
    "Circulation",
    "Cycles",
    "Exchanges",
    "Flows",
    "Frames",
    "GroupedChains",
    "GroupedCycles",
    "GroupedExchanges",
    "Selection",
]
