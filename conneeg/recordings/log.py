"""What a reader was told, and what it had to assume or repair."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from conneeg.recordings.options import ReadOptions


@dataclass
class ReadLog:
    """Travels through one reader, and ends in `assemble_recording`.

    A sentence may name a file by its base name, never by its path, and never quotes a patient field.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    notices: list[str] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        """Tell the user, once, of something repaired or set aside."""
        if sentence not in self.notices:
            self.notices.append(sentence)

    def assume(self, option: str, value: str, sentence: str) -> None:
        """Tell the user that `value` was taken for an argument of `read_recording` that was not given."""
        self.assumed.setdefault(option, value)
        self.note(sentence)


def listing(names: Sequence[str], limit: int = 8) -> str:
    """Names for a sentence: "A", "A and B", "A, B and 12 more"."""
    shown = list(names) if len(names) <= limit else [*names[: limit - 1], f"{len(names) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    """A count for a sentence: "1 gap", "2,048 gaps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
