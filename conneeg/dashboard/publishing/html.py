"""The viewer's elements, styles and scripts as the text of one file."""

import base64
import html
import json
import posixpath
import re
from functools import cache
from pathlib import Path

from dash.development.base_component import Component

from conneeg.bundled import ASSETS
from conneeg.dashboard.publishing.licences import licences, plotly_script
from conneeg.dashboard.script_versions import EARLY_SCRIPTS, policy_source

_ENTRY = "published/start.mjs"
_IMPORT = re.compile(r'(?<= from ")\.[^"]+(?=";)')
_ATTRIBUTES = {"className": "class", "htmlFor": "for"}
_DASHS_OWN = ("children", "disable_n_clicks", "n_clicks")


def document(title: str, body: Component, content: str) -> str:
    """`content` is JSON. The policy lets the page ask no host for anything, whatever its scripts try."""
    scripts = _scripts()
    hashes = " ".join(policy_source(text) for _, text in scripts)
    policy = (
        f"default-src 'none'; script-src data: {hashes}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    first, *others = (f"<script{kind}>{text}</script>" for kind, text in scripts)
    styles = "\n".join(path.read_text(encoding="utf-8") for path in _stylesheets())
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta name="robots" content="noindex"><meta name="referrer" content="no-referrer">',
            f"<title>{html.escape(title)}</title>",
            f'<link rel="icon" href="{_data_address("image/svg+xml", (ASSETS / "icon.svg").read_bytes())}">',
            f"{first}<style>{styles}</style></head><body>",
            "<noscript>This page needs its scripts. Save it, and open it in a browser.</noscript>",
            markup(body),
            f'<pre id="licences" hidden>{html.escape(licences(), quote=False)}</pre>',
            '<script type="application/json" id="content">' + content.replace("<", "\\u003c") + "</script>",
            *others,
            "</body></html>",
        ]
    )


def markup(part: object) -> str:
    """Of Dash's plain HTML components, as Dash would render them."""
    if isinstance(part, list | tuple):
        return "".join(map(markup, part))
    if not isinstance(part, Component):
        return "" if part is None else html.escape(str(part))
    plain = part.to_plotly_json()  # type: ignore[no-untyped-call]
    if plain["namespace"] != "dash_html_components":
        raise TypeError(f"A {plain['type']} needs Dash, so a published page cannot hold one.")
    attributes = "".join(
        f' {_ATTRIBUTES.get(name, name.lower())}="{"" if value is True else html.escape(str(value))}"'
        for name, value in plain["props"].items()
        if name not in _DASHS_OWN and value is not None and value is not False
    )
    tag = plain["type"].lower()
    return f"<{tag}{attributes}>{markup(plain['props'].get('children'))}</{tag}>"


@cache
def _scripts() -> list[tuple[str, str]]:
    """Each one's attributes and text, with the line ends that a browser would give it before it is hashed."""
    return [
        ("", "".join((ASSETS / name).read_text(encoding="utf-8") for name in EARLY_SCRIPTS)),
        ("", plotly_script()),
        (' type="importmap"', json.dumps({"imports": _modules()})),
        (' type="module"', f'import "{_ENTRY}";'),
    ]


def _modules() -> dict[str, str]:
    """All that the entry needs. An address that is its own content has no folder, so imports go by name."""
    addresses: dict[str, str] = {}

    def add(name: str) -> str:
        if name not in addresses:
            addresses[name], folder = "", posixpath.dirname(name)
            text = (ASSETS / name).read_text(encoding="utf-8")
            text = _IMPORT.sub(lambda found: add(posixpath.normpath(f"{folder}/{found[0]}")), text)
            addresses[name] = _data_address("text/javascript", f"{text}//# sourceURL={name}".encode())
        return name

    add(_ENTRY)
    return addresses


def _stylesheets() -> list[Path]:
    """In Dash's order."""
    return sorted(ASSETS.rglob("*.css"), key=lambda path: (path.parent.parts, path.name))


def _data_address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
