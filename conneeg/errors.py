"""Errors whose message is a sentence for the user: the cause, and the way out."""


class ConneegError(Exception):
    """Base of every error that conneeg raises on purpose."""


class RecordingError(ConneegError, ValueError):
    """A recording cannot be read, or not as asked."""


class MissingOptionError(RecordingError):
    """The file leaves open something that must not be guessed.

    `option` is the argument of `read_recording` that settles it, and `choices` its possible
    values where they can be listed.
    """

    def __init__(self, message: str, option: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.option, self.choices)


class MeasureError(ConneegError, ValueError):
    """A measure is undefined for these data or settings."""


class SettingsError(ConneegError):
    """A setting is unknown or out of range."""


class StoreError(ConneegError):
    """The server cannot keep or do what was asked."""


class NotFoundError(StoreError):
    """There is no such recording or upload, or none that the asker may see."""
