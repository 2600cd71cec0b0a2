"""What is known about one stored signal."""

from dataclasses import dataclass, field, replace

MICROVOLT = "µV"


@dataclass(frozen=True)
class Channel:
    """One stored signal.

    Attributes:
        name: The label as stored, made unique.
        sfreq: The rate it was stored at, in Hz.
        is_brain: Whether it belongs in the analyses. Brain channels share the recording's rate.
        unit: The unit that `Recording.read` gives: "µV" for every voltage.
        kind: What it records: "brain", "scalp", "ecg", "trigger" and so on.
        electrode: The shaft, strip or grid it lies on, or "" if the label does not tell.
        contact: Its number on that electrode.
        is_bad: Whether the file or a sidecar marks it as bad.
        position: x, y, z in the file's own coordinates.
        grid_columns: The contacts in a row of its electrode (0 for one row), if a sidecar states them.
        group: The group that the file or a sidecar puts it in, as stated there.
        reason: Why it is set aside, such as "labelled as ECG". It names no file, as receivers see it.
        stated_unit: The voltage that the file says its numbers are in; "" if it names none.
    """

    name: str
    sfreq: float
    is_brain: bool = True
    unit: str = MICROVOLT
    kind: str = "brain"
    electrode: str = ""
    contact: int | None = None
    is_bad: bool = False
    position: tuple[float, float, float] | None = None
    grid_columns: int | None = None
    group: str = field(default="", compare=False)
    reason: str = field(default="", compare=False)
    stated_unit: str = field(default=MICROVOLT, compare=False)

    def set_aside(self, reason: str, kind: str = "") -> "Channel":
        """Out of the analyses. An earlier reason stands."""
        return replace(self, is_brain=False, kind=kind or self.kind, reason=self.reason or reason)
