"""The documented import path of the montages, as a file so that type checkers find it."""

from conneeg.recordings.channels.montage import *  # noqa: F403
