"""A talk as a file. It holds no samples: it names its recordings, which are then found by their content."""

import codecs
import re
from collections.abc import Callable
from itertools import islice
from typing import Any, Literal, NamedTuple

from pydantic import Field, ValidationError

from conneeg.bundled import DEMO_RECORDING, DEMO_TALK
from conneeg.dashboard.access.attachments import open_own
from conneeg.dashboard.access.free_text import without_stray_names
from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.routes.requests import Body
from conneeg.dashboard.talks.slides import MAX_CAPTION, MAX_TITLE, checked_lesson_query, slide_query
from conneeg.dashboard.view import Handle, View, parse_query
from conneeg.errors import ConneegError, SettingsError
from conneeg.recordings.options import ReadOptions
from conneeg.store.database import new_token
from conneeg.store.entries import Entry
from conneeg.store.talks import MAX_SLIDES, MAX_TALKS, Slide, SlideKind, Talk

FILE_VERSION = 1
_DEMO = "demo"
_DEMO_TALK_ID = "de30" * 8
# Parsed, each part of a JSON text takes a hundred times its size. The longest talk has under 3,000.
_MAX_PARTS = 20_000
_PART = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[{,]', re.DOTALL)
_MAX_QUERY = 750_000
_MAX_QUERY_PARTS = 50_000


class NeededRecording(Body):
    name: str = Field(max_length=1000)
    summary: str = Field(max_length=200)
    identity: str = Field(min_length=1, max_length=200)


class FileSlide(Body):
    """For a view, `source` and a `beside` in `query` are places in the file's list of recordings."""

    kind: SlideKind
    source: Handle = ""
    title: str = Field(default="", max_length=MAX_TITLE)
    caption: str = Field(default="", max_length=MAX_CAPTION)
    query: str = Field(default="", max_length=_MAX_QUERY)


class Heading(Body):
    format: Literal["conneeg talk"]
    version: int


class TalkFile(Heading):
    title: str = Field(max_length=MAX_TITLE)
    recordings: list[NeededRecording] = Field(max_length=2 * MAX_SLIDES)
    slides: list[FileSlide] = Field(min_length=1, max_length=MAX_SLIDES)


class Found(NamedTuple):
    """A file's talk, without the slides whose recordings are `missing`. `home` is to keep it."""

    home: Entry
    slides: tuple[Slide, ...]
    missing: list[NeededRecording]


def talk_file(home: str, talk: Talk) -> TalkFile:
    """Each view takes its findings along, since another machine does not have them."""
    if not talk.slides:
        raise SettingsError("The talk has no slide yet.")
    entries: dict[str, Entry] = {}

    def place_of(handle: str) -> str:
        opened = open_own(handle or home)
        entries.setdefault(opened.store_id, services().library.get(opened.store_id))
        return str(list(entries).index(opened.store_id))

    slides = []
    for number, slide in enumerate(talk.slides, 1):
        if slide.kind != "view":
            slides.append(FileSlide(**vars(slide)))
            continue
        try:
            fields = _with_findings(open_own(slide.source or home), slide.query)
            source, query = place_of(slide.source), _renamed(fields, place_of)
        except ConneegError as error:
            raise SettingsError(
                f"Slide {number} cannot be shown, so remove it from the talk. {error}"
            ) from None
        slides.append(FileSlide(kind="view", source=source, caption=slide.caption, query=query))
    needed = [
        NeededRecording(name=one.name, summary=one.summary, identity=_identity(one))
        for one in entries.values()
    ]
    return TalkFile(
        format="conneeg talk", version=FILE_VERSION, title=talk.title, recordings=needed, slides=slides
    )


def read_talk_file(content: bytes) -> TalkFile:
    content = content.removeprefix(codecs.BOM_UTF8)
    if next(islice(_PART.finditer(content), _MAX_PARTS, None), None):
        raise SettingsError(
            f"This is not a talk that conneeg has saved: it has far more parts than {MAX_SLIDES} slides need."
        )
    try:
        if Heading.model_validate_json(content).version > FILE_VERSION:
            raise SettingsError("This talk was saved by a newer conneeg than this one.")
        return TalkFile.model_validate_json(content)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}".removeprefix(": ")
        raise SettingsError(
            f"This is not a talk that conneeg has saved, or it is damaged ({cause})."
        ) from None


def find_recordings(file: TalkFile, owner: str, home: Entry | None = None, takes_part: bool = True) -> Found:
    """By default the first recording that is found keeps the talk.

    The demo is listed only for a talk that can then be stored. Without `takes_part`, that is a whole one.
    """
    library = services().library
    known = {_identity(entry): entry for entry in reversed(library.recent(owner)) if entry.is_confirmed}
    known |= {_identity(home): home} if home else {}
    unlisted = Entry(new_token(), owner, "", "demo", "", ReadOptions(), True, "", "", 0)
    found = _found(file, {_DEMO: unlisted} | known, home)
    is_needed = found.home is unlisted or any(unlisted.id in one.source + one.query for one in found.slides)
    is_wanted = found.slides and (takes_part or not found.missing)
    if is_needed and is_wanted and len(services().talks.of(found.home.id)) < MAX_TALKS:
        return _found(file, known | {_DEMO: library.add_demo(owner)}, home)
    return found


def _found(file: TalkFile, known: dict[str, Entry], home: Entry | None) -> Found:
    entries = {str(place): known.get(one.identity) for place, one in enumerate(file.recordings)}
    home = home or next(filter(None, entries.values()), None) or known[_DEMO]
    slides = []
    for number, slide in enumerate(file.slides, 1):
        try:
            slides.append(_slide(slide, entries, home))
        except ConneegError as error:
            raise SettingsError(f"Slide {number} of this talk cannot be read. {error}") from None
    missing = [one for one in file.recordings if one.identity not in known]
    return Found(home, tuple(filter(None, slides)), missing)


def demo_talk_path(owner: str) -> str:
    """The talk that ships with conneeg becomes the owner's own, to change, the first time it is opened."""
    file = read_talk_file(DEMO_TALK.read_bytes())
    home = services().library.add_demo(owner)
    talk = next((one for one in services().talks.of(home.id) if one.id == _DEMO_TALK_ID), None)
    if talk is None:
        talk = Talk(_DEMO_TALK_ID, 0, file.title, find_recordings(file, owner, home).slides)
        services().talks.save(home.id, talk)
    return talk_path(home, talk)


def talk_path(home: Entry, talk: Talk) -> str:
    """Of its first slide."""
    is_own_view = talk.slides and talk.slides[0].kind == "view" and not talk.slides[0].source
    return f"r/{home.id}?{talk.slides[0].query + '&' if is_own_view else ''}talk={talk.id}"


def _slide(slide: FileSlide, entries: dict[str, Entry | None], home: Entry) -> Slide | None:
    """None if a recording of it is missing."""
    if slide.kind == "title":
        return Slide(slide.caption, "", "title", title=slide.title)
    if sum(map(slide.query.upper().count, ("&", ",", "%2C"))) > _MAX_QUERY_PARTS:
        raise SettingsError("It has far more parts than any view.")
    if slide.kind == "lesson":
        return Slide(slide.caption, checked_lesson_query(slide.source, slide.query), "lesson", slide.source)
    used: list[Entry | None] = []

    def handle_at(place: str) -> str:
        if place not in entries:
            raise SettingsError("It names a recording that the file does not list.")
        used.append(entry := entries[place])
        return entry.id if entry else ""

    source, query = handle_at(slide.source), _renamed(parse_query(slide.query)[1], handle_at)
    return Slide(slide.caption, query, source="" if source == home.id else source) if all(used) else None


def _with_findings(opened: Opened, query: str) -> dict[str, Any]:
    stored = stored_fields(opened)
    fields = {name: stored[name] for name in ("bad", "edits", "grids", "positions")} | parse_query(query)[1]
    return without_stray_names(opened.recording, View(**fields)).model_dump(include=set(fields))


def _renamed(fields: dict[str, Any], name: Callable[[str], str]) -> str:
    """The view, with another name for the recording that is beside it."""
    if (beside := View(**fields).beside) and beside[0]:
        fields["beside"] = (name(beside[0]), beside[1])
    return slide_query(fields)


def _identity(entry: Entry) -> str:
    is_demo = entry.origin == "demo" or entry.location == str(DEMO_RECORDING)
    return _DEMO if is_demo else entry.identity
