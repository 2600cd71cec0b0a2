"""Talks: their slides, their files, and following one live."""
