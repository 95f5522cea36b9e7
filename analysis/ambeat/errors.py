"""Errors that input can cause."""


class AmbeatError(Exception):
    """Base of every error that input can cause. The message names the cause."""


class InputError(AmbeatError, ValueError):
    """An argument has the wrong shape, range or name."""
