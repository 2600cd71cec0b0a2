"""Every choice that changes a number."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from conneeg.errors import SettingsError
from conneeg.recordings.channels.montage import AnyMontageKind, ChannelEdit
from conneeg.recordings.channels.quality import detect_mains
from conneeg.recordings.recording import Recording

Name = Annotated[str, Field(max_length=200)]
Hertz = Annotated[float, Field(ge=0, le=100_000)]
GraphMeasure = Literal["plv", "pplv", "partial", "parametric"]

MIN_HIGH_PASS_HZ = 0.1
PAPER_PENALTIES = {"sparsity": 0.3, "smoothness": 1.0}
# Little exceeds a λ that follows chance, and the paper's γ would smooth away seconds of it.
_AUTO_SMOOTHNESS = {"frobenius": 0.15, "squared": 2.0, "l1": 0.0625}

MONTAGE_FIELDS = ("montage", "pairs", "reference", "bad", "edits", "grids")
SIGNAL_FIELDS = (*MONTAGE_FIELDS, "analysed", "high_pass", "low_pass", "notch")
WINDOW_FIELDS = (*SIGNAL_FIELDS, "window", "step")
CORRELATION_FIELDS = (*WINDOW_FIELDS, "derivative")
PENALTY_FIELDS = ("auto_sparsity", "sparsity", "auto_smoothness", "smoothness", "penalty")
GRAPH_FIELDS = (*WINDOW_FIELDS, "band", "measure", *PENALTY_FIELDS)
DIMENSION_FIELDS = (*SIGNAL_FIELDS, "dimension_window", "lag", "theiler")


class Settings(BaseModel):
    """Frozen and validated; `replace` gives a changed copy.

    Attributes:
        pairs, reference: The montage "own": these pairs of stored channels, or without any,
            every brain channel against the mean of `reference`.
        analysed: The traces that enter the analyses, if not all. Averages still take every good channel.
        bad: Stored channels to keep out of the analyses.
        edits: Corrections to what was guessed from the labels.
        grids: Contacts per row of an electrode, where the guess is wrong; 0 for a single row.
        high_pass, low_pass, notch: Hz, or 0 for none.
        window, step: Seconds. Windows are centred on the multiples of `step`.
        derivative: Correlate the first differences instead of the signals.
        band: The frequencies, in Hz, behind the graph.
        measure: "parametric" is the pPLV of Gaussian signals, from their partial coherency.
        auto_sparsity: Take λ, and PLV's threshold, from what chance gives each pair in each window.
            `sparsity` is then unused. Giving another `sparsity`, or any to `replace`, turns this off.
        auto_smoothness: Likewise for γ, which then suits that λ. It applies only with `auto_sparsity`.
        sparsity, smoothness, penalty: λ, γ and the temporal penalty of the graphical lasso.
        dimension_window: Seconds of signal behind the correlation integral.
        lag, theiler: Samples after decimation; None takes them from the autocorrelation.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    montage: AnyMontageKind = "recorded"
    pairs: tuple[tuple[Name, Name], ...] = Field(default=(), max_length=2048)
    reference: tuple[Name, ...] = Field(default=(), max_length=2048)
    analysed: tuple[Name, ...] = Field(default=(), max_length=4096)
    bad: tuple[Name, ...] = Field(default=(), max_length=2048)
    edits: tuple[ChannelEdit, ...] = Field(default=(), max_length=2048)
    grids: tuple[tuple[Name, Annotated[int, Field(ge=0, le=256)]], ...] = Field(default=(), max_length=256)
    high_pass: Hertz = 0.5
    low_pass: Hertz = 0.0
    notch: Hertz = 0.0
    window: float = Field(default=2.0, ge=0.1, le=60)
    step: float = Field(default=1.0, ge=0.05, le=60)
    derivative: bool = False
    band: tuple[Hertz, Hertz] = (13.0, 30.0)
    measure: GraphMeasure = "pplv"
    auto_sparsity: bool = False
    sparsity: float = Field(default=PAPER_PENALTIES["sparsity"], ge=0, le=1)
    auto_smoothness: bool = False
    smoothness: float = Field(default=PAPER_PENALTIES["smoothness"], ge=0, le=100)
    penalty: Literal["frobenius", "squared", "l1"] = "frobenius"
    dimension_window: float = Field(default=10.0, ge=1, le=30)
    lag: int | None = Field(default=1, ge=1, le=100)
    theiler: int | None = Field(default=None, ge=0, le=2000)

    def __init__(self, **values: Any) -> None:
        for name, usual in PAPER_PENALTIES.items():
            if isinstance(given := values.get(name), Real) and given != usual:
                values[f"auto_{name}"] = False
        if values.get("auto_smoothness") is True and not values.get("auto_sparsity"):
            values["auto_smoothness"] = False
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise SettingsError(" ".join(_sentence(fault) for fault in error.errors()[:3])) from None

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        if 0 < self.high_pass < MIN_HIGH_PASS_HZ:
            raise ValueError(f"The high-pass must be 0 (off) or at least {MIN_HIGH_PASS_HZ} Hz")
        if 0 < self.low_pass < 1 or 0 < self.notch < 10:
            raise ValueError("The low-pass must be at least 1 Hz and the notch at least 10 Hz, or 0 (off)")
        if not 0.5 <= self.band[0] <= self.band[1] - 1:
            raise ValueError("The band must start at 0.5 Hz or above and be at least 1 Hz wide")
        return self

    def replace(self, **changes: Any) -> Self:
        """A λ or γ among the changes is meant to be used, so it is no longer automatic."""
        for name, usual in PAPER_PENALTIES.items():
            if name in changes:
                changes.setdefault(f"auto_{name}", False)
            elif changes.get(f"auto_{name}"):
                changes[name] = usual
        return type(self)(**{**dict(self), **changes})

    @property
    def smoothness_in_use(self) -> float:
        return _AUTO_SMOOTHNESS[self.penalty] if self.auto_smoothness else self.smoothness

    def only(self, fields: Iterable[str]) -> "Settings":
        """These fields, with defaults for the rest: equal for all who need the same result."""
        return Settings(**{name: getattr(self, name) for name in fields})


def _sentence(fault: Mapping[str, Any]) -> str:
    reason = fault["msg"].removeprefix("Value error, ")
    if not fault["loc"]:
        return f"{reason}."
    if fault["type"] == "extra_forbidden":
        return f"There is no setting {fault['loc'][0]!r}."
    return f"{fault['loc'][0]} cannot be {fault['input']!r:.60}: {reason[0].lower()}{reason[1:]}."


def default_settings(recording: Recording) -> Settings:
    """What the dashboard and the command line start from.

    The file's bad channels are left out, detected mains is notched, λ follows chance, and the band and
    the window shrink where the rate or the length of the recording asks for it.
    """
    usual = Settings()
    longest = max(stop - start for start, stop in recording.segments)
    window = next((length for length in (usual.window, 1.0, 0.5, 0.2) if length <= longest), 0.1)
    bands = (usual.band, (8.0, 13.0), (4.0, 8.0))
    return Settings(
        bad=tuple(channel.name for channel in recording.channels if channel.is_bad),
        high_pass=usual.high_pass if recording.sfreq > 4 * usual.high_pass else 0.0,
        notch=mains if (mains := detect_mains(recording) or 0.0) < recording.sfreq / 2 else 0.0,
        window=window,
        step=window / 2,
        band=next((band for band in bands if band[1] < 0.4 * recording.sfreq), (1.0, 4.0)),
        auto_sparsity=True,
        auto_smoothness=True,
    )
