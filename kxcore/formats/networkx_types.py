"""networkx digraphs that GraphML can hold, as can their copies. Importing this needs networkx."""

import json
from fractions import Fraction
from typing import Any

import networkx


def _as_text(value: object) -> object:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return str(value) if isinstance(value, Fraction) else value


class _Data(dict[str, Any]):
    """The data of a graph, a node or an edge.

    Programs look up lists, mappings and fractions here, and GraphML has no type for those. Its
    writer goes through `items`, so that method alone gives them as text: JSON, or "1/3".
    """

    def items(self) -> Any:
        return {key: _as_text(value) for key, value in super().items()}.items()

    def copy(self) -> "_Data":
        return _Data(super().items())

    def __reduce__(self) -> tuple[Any, ...]:
        return _Data, (dict(super().items()),)


class DiGraph(networkx.DiGraph):  # type: ignore[misc]
    graph_attr_dict_factory = node_attr_dict_factory = edge_attr_dict_factory = _Data


class MultiDiGraph(networkx.MultiDiGraph):  # type: ignore[misc]
    graph_attr_dict_factory = node_attr_dict_factory = edge_attr_dict_factory = _Data
