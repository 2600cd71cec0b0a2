"""What a lesson is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from conneeg.dashboard.figures import Figure
from conneeg.dashboard.lessons.inputs import Controls, Values
from conneeg.errors import SettingsError
from conneeg.recordings.recording import Recording

RUMMEL = "C. Rummel, “Correlation Analysis of Multivariate Time Series”, BENESCO lecture, Bern 2016"
FRUSQUE = (
    "G. Frusque, P. Gonçalves, P. Borgnat and J. Jung, “Regularized partial phase synchrony index applied to "
    "dynamical functional connectivity estimation”, ICASSP 2020"
)
UPADHYAYA = (
    "P. Upadhyaya and T. Yagi, “Modified Computation of Correlation Integral for Analyzing Epileptic Signals”"
)


@dataclass(frozen=True)
class Number:
    """A result in large type. Words stand in where there is no number; `remark` goes beside it."""

    label: str
    value: float | str
    digits: int = 2
    remark: str = ""

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else written(self.value, self.digits)


@dataclass(frozen=True)
class Plot:
    """`sets` names the slider that a click along the x axis moves.

    `rows` are the names and labels of stacked traces, which a click ticks in the control `ticks`, and
    `scrolls` names the slider that the wheel moves.
    """

    title: str
    figure: Figure
    sets: str = ""
    rows: Sequence[tuple[str, str]] = ()
    ticks: str = ""
    scrolls: str = ""


@dataclass(frozen=True)
class Button:
    """Gives controls the values in `sets`, and the values of the other controls named in `copies`."""

    label: str
    sets: Values = field(default_factory=dict)
    copies: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """`plots` fill the areas of the part's grid. `links` are labels with the paths they lead to."""

    plots: Mapping[str, Plot]
    numbers: Mapping[str, Number]
    note: str = ""
    buttons: Sequence[Button] = ()
    links: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Simulation:
    """A lesson's signals as a recording, with the fields of the view in which the panels make sense of it."""

    name: str
    recording: Recording
    view: Mapping[str, Any]


@dataclass(frozen=True)
class Part:
    """One screen of a lesson.

    Attributes:
        text: Paragraphs.
        formula: TeX.
        grid: The CSS `grid-template` that places the plots.
        simulation: What the dashboard opens; None where the values stand for no simulated signals.
        is_for_talks: Whether it can be a slide.
    """

    name: str
    title: str
    text: Sequence[str]
    formula: str
    question: str
    answer: str
    controls: Controls
    grid: str
    draw: Callable[[Values], Result]
    simulation: Callable[[Values], Simulation | None] | None = None
    is_for_talks: bool = True


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    summary: str
    source: str
    parts: Sequence[Part]

    def title_of(self, part: Part) -> str:
        return f"{self.title}: {part.title}" if len(self.parts) > 1 else self.title

    def part(self, name: str | None) -> Part:
        """By default the first."""
        for part in self.parts:
            if name in (None, part.name):
                return part
        known = ", ".join(part.name for part in self.parts)
        raise SettingsError(f"This lesson has no part {name!r:.60}. It has: {known}.")


def written(value: float, digits: int = 2) -> str:
    return f"{value:z.{digits}f}".replace("-", "−")
