"""Print text that comes from a file."""

import sys
from collections.abc import Iterable


def print_lines(lines: Iterable[str]) -> None:
    """The text can neither steer the terminal nor fail on a narrow code page."""
    text = "\n".join("".join(sign if sign.isprintable() else " " for sign in line) for line in lines)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
