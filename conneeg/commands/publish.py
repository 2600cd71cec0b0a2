"""`conneeg publish`: a span of a recording as one HTML file, which opens without conneeg."""

import argparse
import dataclasses
import math
import tempfile
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from conneeg.analysis.tasks import cut_to
from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.commands.terminal import print_lines
from conneeg.config import Config
from conneeg.dashboard.access.handles import LOCAL_OWNER, Opened, open_handle, services
from conneeg.dashboard.access.sharing import Offer
from conneeg.dashboard.access.spans import holds_window, samples_in
from conneeg.dashboard.application import create_app
from conneeg.dashboard.first_view import first_view, view_from_query
from conneeg.dashboard.opening import with_findings
from conneeg.dashboard.publishing.page import CANNOT_BE_REVOKED, Page
from conneeg.dashboard.scene import PendingError
from conneeg.dashboard.talks.files import find_recordings, read_talk_file
from conneeg.dashboard.view import View, parse_query
from conneeg.errors import SettingsError
from conneeg.store.database import new_token
from conneeg.store.links import MAX_NOTE, MAX_TITLE, Span
from conneeg.store.talks import Talk

_POLL_SECONDS = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the recording")
    parser.add_argument("--start", metavar="S", type=_seconds, help="default: the first sample")
    parser.add_argument("--stop", metavar="S", type=_seconds, help="default: the end")
    parser.add_argument("--out", metavar="PAGE.html", type=Path, required=True, help="the file to write")
    parser.add_argument("--title", metavar="TEXT", default="", help="shown in place of “Shared recording”")
    parser.add_argument("--note", metavar="TEXT", default="", help="shown under the title")
    parser.add_argument(
        "--marks", action="store_true", help="include the file's marks, which may name people"
    )
    parser.add_argument("--clock", action="store_true", help="tell the time by the clock, without the date")
    parser.add_argument(
        "--view",
        metavar="QUERY",
        default="",
        help="as in the dashboard's address, such as 'montage=bipolar&cursor=12'",
    )
    parser.add_argument(
        "--talk", metavar="TALK.json", type=Path, help="include a talk that was saved as a file"
    )
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    recording = read_from_arguments(arguments.file, arguments)
    if any(arguments.out.exists() and arguments.out.samefile(file) for file in recording.files):
        raise SettingsError(f"{arguments.out} is the recording itself. Choose another --out.")
    # A store of its own, so that nothing is listed among the user's recordings, or taken from them unseen.
    with tempfile.TemporaryDirectory(prefix="conneeg-publish-", ignore_cleanup_errors=True) as folder:
        server = create_app(Config(data_dir=Path(folder))).server
        with server.app_context(), closing(services()):
            entry = services().library.add_local(arguments.file, LOCAL_OWNER, recording.options)
            text = _computed(_page(open_handle(entry.id), arguments))
    try:
        written = arguments.out.write_bytes(text.encode())
    except OSError as error:
        raise SettingsError(f"{arguments.out} cannot be written: {error.strerror}.") from None
    print_lines([f"Wrote {arguments.out} ({written / 1e6:.1f} MB).", CANNOT_BE_REVOKED])


def _seconds(text: str) -> float:
    if not math.isfinite(seconds := float(text)):
        raise ValueError(text)
    return seconds


def _check(arguments: argparse.Namespace) -> None:
    if len(arguments.title) > MAX_TITLE or len(arguments.note) > MAX_NOTE:
        raise SettingsError(f"A title has up to {MAX_TITLE} characters, and a note up to {MAX_NOTE}.")
    if arguments.out.is_dir() or not arguments.out.parent.is_dir():
        raise SettingsError(f"--out must name a file in a folder that exists, and {arguments.out} does not.")


def _page(opened: Opened, arguments: argparse.Namespace) -> Page:
    start = opened.recording.segments[0][0] if arguments.start is None else arguments.start
    stop = opened.recording.duration if arguments.stop is None else arguments.stop
    span = samples_in(opened, (start, stop))
    if start < span[0] - 1 / opened.recording.sfreq or stop > span[1] + 1 / opened.recording.sfreq:
        print_lines([f"There are samples only from {span[0]:g} s to {span[1]:g} s."])
    talk = arguments.talk and _talk(opened, arguments.talk)
    query = arguments.view.rpartition("?")[2]
    if talk and not query:
        query = next((slide.query for slide in talk.slides if slide.kind == "view" and not slide.source), "")
    view = _view(opened, span, query).replace(clock=arguments.clock and opened.clock is not None)
    offer = Offer(span, None, arguments.marks, bool(talk), arguments.clock)
    offer = dataclasses.replace(
        offer, title=arguments.title or (talk.title if talk else ""), note=arguments.note
    )
    return Page(opened, view.replace(talk=talk.id, slide=0) if talk else view, offer, talk)


def _view(opened: Opened, span: Span, query: str) -> View:
    """The first view is that of the span, so that nothing outside it decides the gain or the baseline."""
    cut = cut_to(opened.recording, span)
    if not holds_window(span, first_view(cut)):
        raise SettingsError("The span is too short for an analysis window. Choose a longer one.")
    return with_findings(opened, view_from_query(cut, query), parse_query(query)[1])[0]


def _talk(opened: Opened, path: Path) -> Talk:
    try:
        file = read_talk_file(path.read_bytes())
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}.") from None
    home, slides, _ = find_recordings(file, LOCAL_OWNER, services().library.get(opened.store_id))
    if not any(slide.kind == "view" and not slide.source for slide in slides):
        raise SettingsError(f"No slide of this talk shows {home.name}.")
    if len(slides) < len(file.slides):
        print_lines([f"Slides on other recordings are left out: {len(file.slides) - len(slides)}."])
    return Talk(new_token(), 1, file.title, slides)


def _computed(page: Page) -> str:
    while True:
        try:
            size = page.size()
            break
        except PendingError:
            _wait_for(page)
    print_lines([*page.changes, f"The page will have about {size / 1e6:.1f} MB."])
    done = 0
    with tqdm(total=page.count, unit="figure", leave=False, disable=None) as bar:
        while (done := page.advance(done)) < page.count:
            bar.update(done - bar.n)
            _wait_for(page)
    return page.text()


def _wait_for(page: Page) -> None:
    if page.send_wishes("publish"):
        services().jobs.wait(_POLL_SECONDS)
