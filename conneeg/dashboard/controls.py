"""Controls that are bound to a field of the view; the page's script keeps both in step."""

import json
from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component


def data(**values: str) -> dict[str, Any]:
    """`data-` attributes."""
    return {f"data-{name.replace('_', '-')}": value for name, value in values.items()}


def labelled(name: str) -> dict[str, Any]:
    """The name of a control that shows only a symbol."""
    return {"title": name, "aria-label": name}


def choice(setting: str, label: str, options: Mapping[Any, str], hint: str, unit: str = "") -> Component:
    """A list to choose from. A value that it lacks is added, followed by `unit`."""
    entries = [html.Option(name, value=json.dumps(value)) for value, name in options.items()]
    select = html.Select(entries, **data(setting=setting, unit=unit), **labelled(hint))
    return html.Label([html.Span(label), select] if label else select, className="control")


def number(setting: str, label: str, hint: str, index: int | None = None, empty: str = "") -> Component:
    """A number to type, or one `index` of a pair. If it may be blank, `empty` names what that means."""
    identifier = f"set-{setting}" if index is None else f"set-{setting}-{index}"
    field = dcc.Input(id=identifier, type="text", value="", placeholder=empty, autoComplete="off")
    binding = data(number=setting, index="" if index is None else str(index))
    return html.Label([html.Span(label), field], className="control number", title=hint, **binding)


def switch(
    setting: str, label: str, hint: str, on: Any = True, off: Any = False, **options: Any
) -> Component:
    """A button that is pressed while the setting equals `on`."""
    binding = data(switch=setting, on=json.dumps(on), off=json.dumps(off))
    return html.Button(label, **binding, **{"title": hint, **options})


def action(name: str, label: str, hint: str, **options: Any) -> Component:
    """A button for one of the script's actions, as a key may run it too."""
    return html.Button(label, **data(action=name), **{"title": hint, **options})


def menu(name: str, label: str, hint: str, *entries: Component | None) -> Component:
    """Controls that are one click away."""
    return html.Details(
        [html.Summary(label, title=hint), html.Div(list(filter(None, entries)))],
        id=f"{name}-menu",
        className="menu",
    )


def divider(name: str, label: str) -> Component:
    """A line between two parts of the screen, which can be dragged."""
    return html.Div(
        className="divider", role="separator", tabIndex=0, **data(divider=name), **labelled(label)
    )
