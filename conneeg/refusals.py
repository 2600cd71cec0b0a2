"""Errors that a server answers with a status of their own."""

from conneeg.errors import StoreError


class LoginError(StoreError):
    """This needs a login."""


class ForbiddenError(StoreError):
    """Nobody may do this, or not in this way."""


class OutdatedError(StoreError):
    """The page that asks no longer fits what is stored."""


class BusyError(StoreError):
    """A limit is reached that will pass by itself."""


class DiskFullError(StoreError):
    def __init__(self) -> None:
        super().__init__("The server's disk is full, so this was not saved. Make room, then try again.")
