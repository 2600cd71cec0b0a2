"""Safari 16.4 silently drops the rules and declarations that it does not know."""

import re

import pytest

from conneeg.bundled import ASSETS

# By MDN's compatibility data. `field-sizing` is left out, as a control without it only keeps its usual size.
TOO_NEW = {
    "nesting": r"(?:^|[{};])\s*[^@{};\s][^{};]*\{[^{}]*\{",
    "an at-rule": r"@(scope|starting-style|view-transition|position-try|counter-style)\b",
    "a selector": r":(popover-open|user-valid|user-invalid|open|state|:details-content|:highlight|:picker)\b",
    "a function": r"\b(light-dark|contrast-color|anchor|calc-size|sibling-index|linear|if)\(|\(from\s",
    "a property": r"[{;]\s*(text-wrap|scrollbar-\w+|content-visibility|anchor-name|position-a\w+"
    r"|backdrop-filter|transition-behavior|overflow-anchor|text-box|white-space-collapse)\s*:",
    "user-select without its prefix": r"\{(?:(?!-webkit-user-select)[^{}])*?(?<!-)user-select",
    "a line's style or colour in the shorthand": r"text-decoration:\s*[\w-]+\s+[^\s;}!]",
    "content with a spoken text, but no fallback": r'\{(?:(?!content:)[^{}])*content: "[^"]*" /',
}


def too_new(css):
    css = re.sub(r"/\*.*?\*/", "", css, flags=re.DOTALL)
    return {kind: found[0][-80:] for kind, pattern in TOO_NEW.items() if (found := re.search(pattern, css))}


def test_the_stylesheets_keep_to_what_safari_16_4_knows():
    found = {path.name: too_new(path.read_text(encoding="utf-8")) for path in ASSETS.rglob("*.css")}
    assert "base.css" in found
    assert {name: kinds for name, kinds in found.items() if kinds} == {}


@pytest.mark.parametrize(
    "css",
    [
        "a { color: red; b { color: blue; } }",
        "@media print { a { & > b { color: blue; } } }",
        "a { @media print { color: red; } }",
        "@starting-style { a { color: red; } }",
        "a:user-invalid { color: red; }",
        "a { color: light-dark(red, blue); }",
        "a { text-wrap: balance; }",
        "a { user-select: none; }",
        "a { text-decoration: underline dotted; }",
        'a::after { margin: 0; content: "x" / ""; }',
    ],
)
def test_each_kind_is_noticed(css):
    assert len(too_new(css)) == 1
