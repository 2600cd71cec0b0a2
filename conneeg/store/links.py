"""Share links: a frozen view of one recording, with the rights that go with it."""

import dataclasses
import json
import secrets
import sqlite3
import string
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from conneeg.errors import NotFoundError, StoreError
from conneeg.recordings.options import ReadOptions
from conneeg.store.database import Database
from conneeg.store.marks import Mark
from conneeg.store.talks import Slide, Talk

TOKEN_LENGTH = 22
MAX_LINKS = 200
MAX_PASSED_ON = 500
MAX_TITLE = 200
MAX_NOTE = 2000

_GONE = "This link does not work. It has expired, was revoked, or was not copied whole. Ask for a new one."
_COLUMNS = (
    "token, recording, parent, origin, query, options, span, has_marks, has_clock, talk, "
    "created, expires, seal, title, note, case_link, is_live"
)
# A relayed excerpt has this for its copies, and takes them and its view from its origin.
_RELAYED = "{}"
_SELECT = f"""SELECT {_COLUMNS}, copies = '{_RELAYED}' AS is_relayed,
    CASE copies WHEN '{_RELAYED}' THEN (SELECT query FROM links AS own WHERE own.token = links.origin)
    ELSE query END AS view FROM links"""
_IS_ATTACHED = f"(parent IS NOT NULL AND origin = token OR copies = '{_RELAYED}')"
_IS_LIVE = "(expires IS NULL OR expires > ?)"

Span = tuple[float, float]


@dataclass(frozen=True)
class Terms:
    """What a link shows, and for how long.

    Attributes:
        query: The view, versioned, with the findings that go along.
        span: The seconds that may be read; None for all.
        talk: The id of the talk that goes along, or "".
        expires: Seconds since 1970; None for never.
        has_clock: Whether the time of day goes along. The date never does.
        case_link: The owner's link whose attached seizures make the case that may be seen, or "".
        is_live: Whether it follows the owner through the talk.
    """

    query: str
    span: Span | None = None
    has_marks: bool = False
    talk: str = ""
    expires: float | None = None
    has_clock: bool = False
    title: str = ""
    note: str = ""
    case_link: str = ""
    is_live: bool = False


@dataclass(frozen=True)
class Copies:
    """What an owner's link keeps as it was, so that later words never go out unseen."""

    marks: Mapping[str, Mark] = field(default_factory=dict)
    talk: Talk | None = None
    attached_seizures: int = 0


@dataclass(frozen=True)
class Link:
    """One that a receiver made has a `parent`; `origin` is the owner's link that it comes from.

    An owner's link can have others attached, each to a span of some recording: those are their own `origin`.
    A receiver's link has these excerpts under tokens of its own, so that they end with it: `is_relayed`.
    `options` are frozen too, since others could pick another recording from the same folder.
    `seal` is the digest of the files that were shared, if they are opened in place.
    Only a link that is not stored holds its `copies` itself.
    """

    token: str
    recording: str
    parent: str | None
    origin: str
    options: ReadOptions
    created: float
    terms: Terms
    seal: str = ""
    copies: Copies | None = None
    is_relayed: bool = False

    @property
    def is_attached(self) -> bool:
        return self.is_relayed or (self.parent is not None and self.origin == self.token)


def is_token(handle: str) -> bool:
    """As opposed to the id of a recording, which has 32 characters."""
    return len(handle) == TOKEN_LENGTH


class Links:
    def __init__(self, database: Database) -> None:
        self._database = database

    def share(
        self,
        recording: str,
        options: ReadOptions,
        terms: Terms,
        marks: Mapping[str, Mark],
        talk: Talk | None,
        seal: str = "",
    ) -> Link:
        """An owner's link with nothing attached."""
        token = new_link_token()
        return self.add(
            Link(token, recording, None, token, options, time.time(), terms, seal, Copies(marks, talk))
        )

    def add(self, link: Link, *attached: Link) -> Link:
        """Store an owner's link, and those that end with it."""
        with self._database.writing() as connection:
            if _count(connection, "recording = ? AND parent IS NULL", link.recording) >= MAX_LINKS:
                raise StoreError(f"A recording can have {MAX_LINKS} links. Revoke one first.")
            for one in (link, *attached):
                _insert(connection, one)
        return dataclasses.replace(link, copies=None)

    def pass_on(self, parent: Link, asked: Terms) -> Link:
        """A receiver's link: what was asked, cut down to what the parent allows."""
        allowed = parent.terms
        token = new_link_token()
        terms = Terms(
            asked.query,
            _common(asked.span, allowed.span),
            asked.has_marks and allowed.has_marks,
            asked.talk if asked.talk == allowed.talk else "",
            _earlier(asked.expires, allowed.expires),
            asked.has_clock and allowed.has_clock,
            asked.title,
            asked.note,
            token if asked.case_link and allowed.case_link else "",
            asked.is_live and allowed.is_live and asked.talk == allowed.talk,
        )
        link = dataclasses.replace(
            parent, token=token, parent=parent.token, created=time.time(), terms=terms, is_relayed=False
        )
        relayed = {one.token: _relayed(one, link) for one in self._needed_excerpts(parent, terms)}
        link = dataclasses.replace(
            link, terms=dataclasses.replace(terms, query=_renamed(terms.query, relayed))
        )
        with self._database.writing() as connection:
            if _count(connection, "origin = ?", parent.origin) > MAX_PASSED_ON:
                raise StoreError(
                    f"{MAX_PASSED_ON} links have been made from this one. Copy the address bar instead."
                )
            for one in (link, *relayed.values()):
                _insert(connection, one)
        return link

    def excerpts(self, link: Link) -> dict[str, Link]:
        """Those that the holder of a link can reach, by their tokens.

        One that was passed on before excerpts were relayed has those of its origin.
        """
        parents = (link.token, link.terms.case_link, link.origin)
        return {one.token: one for parent in dict.fromkeys(parents) for one in self._attached(parent)}

    def get(self, token: str) -> Link:
        statement = f"{_SELECT} WHERE token = ? AND {_IS_LIVE}"
        if not (rows := self._database.query(statement, token, time.time())):
            raise NotFoundError(_GONE)
        return _link(rows[0])

    def of(self, recording: str) -> list[Link]:
        """Those that work, the newest first."""
        statement = f"{_SELECT} WHERE recording = ? AND {_IS_LIVE} ORDER BY rowid DESC"
        return [_link(row) for row in self._database.query(statement, recording, time.time())]

    def revoke(self, recording: str, token: str) -> None:
        """Ends every link that was made from it, too."""
        with self._database.writing() as connection:
            connection.execute(
                "DELETE FROM links WHERE recording = ? AND ? IN (token, origin)", (recording, token)
            )

    def set_seal(self, origin: str, seal: str) -> None:
        """Of an owner's link that has none, and of those made from it."""
        with self._database.writing() as connection:
            connection.execute("UPDATE links SET seal = ? WHERE origin = ? AND seal = ''", (seal, origin))

    def marks(self, link: Link) -> dict[str, Mark]:
        """A seizure of a case comes with its own mark, and with none of its file's."""
        has_any = link.terms.has_marks or (link.is_attached and link.terms.case_link)
        return dict(self._copies(link).marks) if has_any else {}

    def talk(self, link: Link) -> Talk | None:
        talk = self._copies(link).talk if link.terms.talk else None
        if not (talk and link.parent):
            return talk
        own = {one.origin: one for one in self._attached(link.token)}
        slides = (
            dataclasses.replace(one, source=_renamed(one.source, own), query=_renamed(one.query, own))
            for one in talk.slides
        )
        return dataclasses.replace(talk, slides=tuple(slides))

    def case(self, link: Link) -> tuple[list[Link], int]:
        """A link for each seizure of the case that it shows, and how many of those have ended."""
        shared = self.get(link.terms.case_link)
        seizures = [one for one in self._attached(shared.token) if one.terms.case_link]
        origin = self.get(shared.origin)
        first = self.get(origin.parent) if origin.parent else origin
        return seizures, self._copies(first).attached_seizures - len(seizures)

    def _attached(self, token: str) -> list[Link]:
        statement = f"{_SELECT} WHERE parent = ? AND {_IS_ATTACHED} ORDER BY rowid"
        return [_link(row) for row in self._database.query(statement, token)]

    def _needed_excerpts(self, parent: Link, terms: Terms) -> list[Link]:
        """The case's, in their order, and those that the view or the talk names."""
        talk = self.talk(parent) if terms.talk else None
        texts = [terms.query, *(f"{one.source} {one.query}" for one in (talk.slides if talk else ()))]
        needed = {one.token: one for one in self.case(parent)[0]} if terms.case_link else {}
        named = (one for one in self.excerpts(parent).values() if any(one.token in text for text in texts))
        return [*needed.values(), *(_out_of_case(one) for one in named if one.token not in needed)]

    def _copies(self, link: Link) -> Copies:
        if link.copies:
            return link.copies
        if not (rows := self._database.query("SELECT copies FROM links WHERE token = ?", link.origin)):
            raise NotFoundError(_GONE)
        stored = json.loads(rows[0]["copies"])
        talk = stored["talk"]
        return Copies(
            {key: Mark.of(**mark) for key, mark in stored["marks"].items()},
            talk and Talk(**{**talk, "slides": tuple(Slide(**slide) for slide in talk["slides"])}),
            stored.get("attached_seizures", 0),
        )


def new_link_token() -> str:
    """130 random bits. Mail programs would cut a sign off the end of an address, so there is none."""
    return "".join(secrets.choice(string.ascii_letters + string.digits) for _ in range(TOKEN_LENGTH))


def _relayed(excerpt: Link, link: Link) -> Link:
    terms = dataclasses.replace(
        excerpt.terms,
        query="",
        expires=_earlier(excerpt.terms.expires, link.terms.expires),
        has_clock=excerpt.terms.has_clock and link.terms.has_clock,
        case_link=excerpt.terms.case_link and link.token,
    )
    return dataclasses.replace(
        excerpt, token=new_link_token(), parent=link.token, created=link.created, terms=terms, is_relayed=True
    )


def _out_of_case(excerpt: Link) -> Link:
    return dataclasses.replace(excerpt, terms=dataclasses.replace(excerpt.terms, case_link=""))


def _renamed(text: str, excerpts: Mapping[str, Link]) -> str:
    """A token is the same in a query as outside, and too random to be there by chance."""
    for token, excerpt in excerpts.items():
        text = text.replace(token, excerpt.token)
    return text


def _earlier(one: float | None, other: float | None) -> float | None:
    return min(one, other) if one and other else one or other


def _common(one: Span | None, other: Span | None) -> Span | None:
    return (max(one[0], other[0]), min(one[1], other[1])) if one and other else one or other


def _count(connection: sqlite3.Connection, condition: str, value: str) -> int:
    connection.execute("DELETE FROM links WHERE expires <= ?", (time.time(),))
    return int(connection.execute(f"SELECT count(*) FROM links WHERE {condition}", (value,)).fetchone()[0])


def _insert(connection: sqlite3.Connection, link: Link) -> None:
    row = {
        **vars(link),
        **vars(link.terms),
        "options": json.dumps(dataclasses.asdict(link.options)),
        "span": json.dumps(link.terms.span),
        "copies": json.dumps(dataclasses.asdict(link.copies)) if link.copies else _RELAYED * link.is_relayed,
    }
    columns = [*_COLUMNS.split(", "), "copies"]
    try:
        connection.execute(f"INSERT INTO links ({', '.join(columns)}) VALUES (:{', :'.join(columns)})", row)
    except sqlite3.IntegrityError:
        raise NotFoundError("The recording was deleted, or this link was revoked, a moment ago.") from None


def _link(row: sqlite3.Row) -> Link:
    span = json.loads(row["span"])
    terms = Terms(
        row["view"],
        span and tuple(span),
        bool(row["has_marks"]),
        row["talk"],
        row["expires"],
        bool(row["has_clock"]),
        row["title"],
        row["note"],
        row["case_link"],
        bool(row["is_live"]),
    )
    options = ReadOptions(**json.loads(row["options"]))
    return Link(
        row["token"],
        row["recording"],
        row["parent"],
        row["origin"],
        options,
        row["created"],
        terms,
        row["seal"],
        is_relayed=bool(row["is_relayed"]),
    )
