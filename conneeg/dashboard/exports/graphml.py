"""The graph on screen as GraphML."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from conneeg import __version__
from conneeg.analysis.graph_checks import band_warnings
from conneeg.analysis.settings import GRAPH_FIELDS
from conneeg.dashboard.exports.captions import settings_line
from conneeg.dashboard.exports.pictures import xml_safe
from conneeg.dashboard.panels.graph.faces import shown_graph
from conneeg.dashboard.panels.graph.network import strongest_edges
from conneeg.dashboard.panels.graph.results import MEASURES, min_edge
from conneeg.dashboard.scene import Scene

_TYPES = {str: "string", float: "double", bool: "boolean"}


def graphml(scene: Scene) -> str:
    view, graph = scene.view, shown_graph(scene)
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    body = Element("graph", edgedefault="undirected")
    about: dict[str, str | float | bool] = {
        "recording": scene.opened.title,
        "simulated": scene.recording.is_simulated,
        "cursor": view.cursor,
        "shows": graph.summary,
        "measure": MEASURES[view.measure],
        "weakest_edge": float(min_edge(view)),
        "rule": " ".join(graph.rule),
        "shared_contacts": "Pairs of traces with a contact in common are no edges.",
        "warnings": " ".join(band_warnings(scene.recording, view) + graph.warnings),
        "converged": not graph.warnings,
        "settings": settings_line(view, GRAPH_FIELDS),
        "conneeg": __version__,
    }
    _describe(root, body, about)
    for row, name in enumerate(graph.names):
        trace = scene.traces[name]
        facts = {"name": name, "label": trace.label, "electrode": trace.electrode}
        position = dict(zip("xyz", map(float, trace.position or ()), strict=False))
        is_left_out = bool(np.isnan(graph.weights[row, row]))
        _describe(
            root, SubElement(body, "node", id=f"n{row}"), {**facts, **position, "left_out": is_left_out}
        )
    for one, other in strongest_edges(graph.edges, 0):
        edge = SubElement(body, "edge", source=f"n{one}", target=f"n{other}")
        _describe(root, edge, {"weight": float(graph.edges[one, other])})
    root.append(body)
    indent(root)
    # A reader turns a plain carriage return into a line feed.
    text = tostring(root, "unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml_safe(text)}\n'


def _describe(root: Element, owner: Element, facts: Mapping[str, str | float | bool]) -> None:
    for name, value in facts.items():
        if root.find(f"key[@id='{name}']") is None:
            SubElement(
                root,
                "key",
                {"id": name, "for": owner.tag, "attr.name": name, "attr.type": _TYPES[type(value)]},
            )
        SubElement(owner, "data", key=name).text = value if isinstance(value, str) else str(value).lower()
