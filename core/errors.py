"""Errors whose text is meant for the user."""


class KfsError(Exception):
    """A failure that the message explains; it is shown without a traceback."""


class InputError(KfsError, ValueError):
    """The input cannot be used. The message names the row, field and cause where it can."""


class LimitError(InputError):
    """The input is past a documented limit."""


class SolverError(KfsError):
    """A numerical method found no answer."""


class Cancelled(Exception):
    """The user stopped the run. Not a `KfsError`, so that flagging a bad row never swallows it."""
