"""What a backup holds. It is a zip of the data folder's files, with a list of them."""

from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel

from conneeg.store.soundness import RECORDINGS, opened_store

MANIFEST = "conneeg-backup.json"
BACKUP_VERSION = 1
EXAMPLES = "examples"
PASSWORD = "password.txt"
BLOCK_BYTES = 1 << 20


class SavedFile(BaseModel):
    """`member` has its bytes. Files that are hard links of each other share one."""

    member: str
    size: int
    changed_ns: int


class Heading(BaseModel):
    format: Literal["conneeg backup"]
    version: int


class Manifest(Heading):
    """`files` go by their paths in `folder`, which is where the data folder was."""

    made: datetime
    folder: str
    files: dict[str, SavedFile]


class Listed(NamedTuple):
    """What a store lists: the folders of its uploads, and the paths of the files that are opened in place."""

    recordings: int
    uploads: list[str]
    in_place: list[str]

    def outside(self, folder: Path) -> int:
        """How many are in no backup of this data folder."""
        return sum(not Path(path).is_relative_to(folder / EXAMPLES) for path in self.in_place)


def listed_in(store: Path) -> Listed:
    """These three columns are in every format version."""
    with opened_store(store) as connection:
        rows = connection.execute("SELECT id, origin, location FROM recordings").fetchall()
    return Listed(
        len(rows),
        [f"{RECORDINGS}/{identifier}" for identifier, origin, _ in rows if origin == "upload"],
        [location for _, origin, location in rows if origin in ("local", "folder")],
    )
