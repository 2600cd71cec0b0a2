"""What a panel is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dash.development.base_component import Component

from conneeg.dashboard.figures import Figure
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.times import IN_SECONDS, Times
from conneeg.dashboard.view import LAYOUT_FIELDS, ROW_FIELDS, Layout, View
from conneeg.spreadsheets import Rows as Rows

NOT_COMPARED = "This view shows the cursor, not the baseline."

CLICK_HINT = " (click one)"

# Fields of the view that no panel depends on.
TRACE_FIELDS = (
    *ROW_FIELDS,
    *LAYOUT_FIELDS,
    *("start", "page", "gain", "gains", "negative_up", "rows", "first_row", "hide_marks", "overview"),
    *("drawer", "strip", "montages", "onset_rise", "onset_bias", "onset_threshold", "candidate", "verdicts"),
    *("origin", "beside", "beside_panels", "talk", "slide", "ranking_face"),
)


@dataclass(frozen=True)
class Drawing:
    """A figure with its words and its numbers.

    Attributes:
        summary: The figures worth reading off, in one line.
        table: Gives the numbers behind the figure, the header first.
        python: Lines that put the same numbers in a variable named as the panel, given `conneeg`,
            `recording` and `settings`.
        warnings: What limits this result, such as channels left out.
        extras: For the page's script. "names" and "labels" belong to the rows of a matrix, "weights"
            go on the traces' labels, and "span" is marked on the picked trace.
        finding: The panel's first line: what it finds, in one plain sentence.
    """

    figure: Figure
    summary: str
    table: Callable[[], Rows]
    python: str
    warnings: Sequence[str] = ()
    extras: Mapping[str, Any] = field(default_factory=dict)
    finding: str = ""


class PartlyDrawnError(PendingError):
    """`drawing` is exact and can be shown, but something that belongs in it is still on its way."""

    def __init__(self, drawing: Drawing, progress: float) -> None:
        super().__init__(progress)
        self.drawing = drawing


Draw = Callable[[Scene], Drawing]


@dataclass(frozen=True)
class Face:
    """One of a panel's views. `draw` may raise `PendingError`; `preview` then stands in."""

    title: str
    explanation: str
    draw: Draw
    preview: Draw | None = None
    difference_explanation: str = ""

    def caption(self, view: View) -> str:
        """What explains it on paper, where nothing can be clicked."""
        words = (view.compare == "difference" and self.difference_explanation) or self.explanation
        return words.replace(CLICK_HINT, "")


@dataclass(frozen=True)
class Panel:
    """One linked panel. If it has several faces, the view's field `<id>_face` chooses.

    Attributes:
        controls: Always in sight.
        more_controls: In sight when the panel is enlarged.
        is_in_drawer: Shown in the drawer's tab of the same name, not among the four.
        layout: The one that shows it.
        own_fields: Fields of the view that only the panels which list them depend on.
        lesson: The name of the lesson that teaches it, and of its part.
    """

    id: str
    title: str
    faces: Mapping[str, Face]
    controls: Callable[[Scene], list[Component]] = lambda scene: []
    more_controls: Callable[[Scene], list[Component]] = lambda scene: []
    own_fields: tuple[str, ...] = ()
    is_in_drawer: bool = False
    layout: Layout = "linked"
    lesson: tuple[str, str] | None = None

    def ignored_fields(self, panels: Iterable["Panel"]) -> set[str]:
        """The fields of the view whose change leaves this panel as it is."""
        claimed = {name for panel in panels for name in (f"{panel.id}_face", *panel.own_fields)}
        return {*TRACE_FIELDS, *claimed & View.model_fields.keys()} - {f"{self.id}_face", *self.own_fields}

    def face_name(self, view: View) -> str:
        return str(getattr(view, f"{self.id}_face", next(iter(self.faces))))

    def face(self, view: View) -> Face:
        return self.faces[self.face_name(view)]


def left_out_warning(labels: Sequence[str]) -> list[str]:
    return [f"Left out, being flat or without samples here: {', '.join(labels)}."] if labels else []


def comparing(now: Draw, baseline: Draw, difference: Draw) -> Draw:
    """Draws whichever of the three the view asks for."""
    return lambda scene: {"now": now, "baseline": baseline, "difference": difference}[scene.view.compare](
        scene
    )


def only_now(draw: Draw) -> Draw:
    """For a face that has no baseline: it says so, rather than pass for one."""

    def drawn(scene: Scene) -> Drawing:
        drawing = draw(scene)
        if scene.view.compare == "now":
            return drawing
        return replace(drawing, warnings=[NOT_COMPARED, *drawing.warnings])

    return drawn


def baseline_words(view: View, windows: int, times: Times = IN_SECONDS) -> str:
    span = f"{times.span(*view.baseline)}, {windows} window{'s' * (windows != 1)}"
    return f"{'Baseline' if view.compare == 'baseline' else 'Now minus baseline'} ({span})"
