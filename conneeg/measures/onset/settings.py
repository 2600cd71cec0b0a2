"""What counts as a seizure."""

from dataclasses import dataclass

from conneeg.errors import SettingsError


@dataclass(frozen=True)
class OnsetSettings:
    """What counts as a seizure.

    Attributes:
        rise: The multiple of its usual height that a channel's amplitude must pass, in some band.
        min_channels: On how many contacts at once (all, if the recording has fewer).
        min_duration: For how many seconds.
        bias, threshold: Of the Page-Hinkley test behind the Epileptogenicity Index, in multiples of
            the channel's baseline energy ratio. The test sums four values a second.
    """

    rise: float = 2.5
    min_channels: int = 2
    min_duration: float = 5.0
    bias: float = 0.5
    threshold: float = 15.0

    def __post_init__(self) -> None:
        ranges = {
            "rise": (1.2, 100),
            "min_channels": (1, 1024),
            "min_duration": (1, 120),
            "bias": (0, 1000),
            "threshold": (0.1, 100_000),
        }
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise SettingsError(f"{name} must be from {low} to {high}, not {getattr(self, name)}.")
