"""The functions that the native module calls, by this module's name, to report its progress."""

from ._core.progress import advance, finish, start

__all__ = ["advance", "finish", "start"]
