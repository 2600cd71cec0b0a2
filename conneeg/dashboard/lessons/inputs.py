"""A lesson's controls: what each accepts, and how its value is read from a link."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeGuard
from urllib.parse import urlencode

from conneeg.errors import SettingsError

# What a link leaves out takes the default, so changing a default or a model needs a new version.
LINK_VERSION = "1"

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Control:
    """`name` stands in the link.

    Changing one that `resets` returns all after it to their defaults. Setting one, or switching it on, does
    the same to those that it `clears`.
    """

    name: str
    label: str
    default: Any
    resets: bool = field(default=False, kw_only=True)
    clears: tuple[str, ...] = field(default=(), kw_only=True)
    hidden: bool = field(default=False, kw_only=True)

    def objection(self, value: object) -> str:
        """What the value must be, if it is not."""
        raise NotImplementedError

    def parse(self, text: str) -> object:
        if isinstance(self.default, str):
            return text
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text

    def plain(self) -> dict[str, Any]:
        return {"kind": type(self).__name__.lower(), **asdict(self)}


@dataclass(frozen=True)
class Slider(Control):
    """Moves along `stops`; a link may also give a value between them. `leads` names a slider that follows."""

    stops: Sequence[float]
    unit: str = ""
    leads: str = ""

    def objection(self, value: object) -> str:
        is_whole = all(isinstance(stop, int) for stop in self.stops)
        return _range_objection(value, self.stops[0], self.stops[-1], is_whole)


@dataclass(frozen=True)
class Whole(Control):
    """A whole number to type."""

    low: int
    high: int

    def objection(self, value: object) -> str:
        return _range_objection(value, self.low, self.high, is_whole=True)


@dataclass(frozen=True)
class Choice(Control):
    options: Mapping[str, str]

    def objection(self, value: object) -> str:
        if isinstance(value, str) and value in self.options:
            return ""
        return f"one of {', '.join(self.options)}" if len(self.options) <= 6 else "one of those on its list"

    def plain(self) -> dict[str, Any]:
        # JavaScript would sort keys that look like numbers.
        return {**super().plain(), "options": list(self.options.items())}


@dataclass(frozen=True)
class Ticks(Choice):
    """Any number of the options."""

    def objection(self, value: object) -> str:
        if not isinstance(value, list | tuple) or any(Choice.objection(self, item) for item in value):
            return "a list of names that this lesson offers"
        return "" if len(set(value)) == len(value) else "a list without repeats"


@dataclass(frozen=True)
class Switch(Control):
    def objection(self, value: object) -> str:
        return "" if isinstance(value, bool) else "true or false"


@dataclass(frozen=True)
class Key(Control):
    """Stands for a recording or a mark. Whoever looks it up judges it."""

    def objection(self, value: object) -> str:
        return "" if isinstance(value, str) and len(value) <= 200 else "a text of up to 200 characters"


# Where later controls depend on earlier values, a generator yields them and reads those values on its way.
Controls = Sequence[Control] | Callable[[Values], Iterable[Control]]


def steps(low: float, high: float, step: float) -> tuple[float, ...]:
    """Both ends included; whole numbers if `low` and `step` are."""
    return tuple(round(low + index * step, 6) for index in range(round((high - low) / step) + 1))


def settle(controls: Controls, given: Values, is_text: bool = False) -> tuple[dict[str, Any], list[Control]]:
    """A checked value for every control, and those controls. `is_text` says that `given` is from a link."""
    values: dict[str, Any] = {}
    settled = []
    for control in controls(values) if callable(controls) else controls:
        value = given.get(control.name, control.default)
        if is_text and control.name in given:
            value = control.parse(value)
        if objection := control.objection(value):
            raise SettingsError(
                f"“{control.label}” ({control.name} in the link) must be {objection}, not {value!r:.60}."
            )
        values[control.name] = value
        settled.append(control)
    if unknown := [name for name in given if name not in values]:
        raise SettingsError(f"This lesson has no control {unknown[0]!r:.60}.")
    return values, settled


def lesson_path(lesson: str, part: str = "", **values: object) -> str:
    return f"learn/{lesson}?{lesson_query(part, values)}" if part else f"learn/{lesson}"


def lesson_query(part: str, values: Values) -> str:
    texts = {name: value if isinstance(value, str) else json.dumps(value) for name, value in values.items()}
    return urlencode({"v": LINK_VERSION, "part": part, **texts})


def _is_number(value: object, is_whole: bool) -> TypeGuard[float]:
    return type(value) is int or (type(value) is float and not is_whole)


def _range_objection(value: object, low: float, high: float, is_whole: bool) -> str:
    if _is_number(value, is_whole) and low <= value <= high:
        return ""
    return f"a {'whole ' * is_whole}number from {low:g} to {high:g}"
