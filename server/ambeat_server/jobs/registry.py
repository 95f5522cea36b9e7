"""The kinds of job. An app declares its own in its ``jobs.py``."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from django.utils.module_loading import autodiscover_modules

from ambeat_server.jobs.models import Lane

Handler = Callable[[str], None]
Shortcut = Callable[[list[str]], Collection[str]]


@dataclass(frozen=True)
class Kind:
    title: str
    run: Handler
    lane: str
    on_failure: Callable[[str, str], None] | None
    every_s: float | None
    shortcut: Shortcut | None = None


_kinds: dict[str, Kind] = {}


def job(
    name: str,
    *,
    title: str,
    lane: str = Lane.BULK,
    on_failure: Callable[[str, str], None] | None = None,
    every_s: float | None = None,
    shortcut: Shortcut | None = None,
) -> Callable[[Handler], Handler]:
    """Declare a handler, which takes the job's key and may be run more than once.

    An `AmbeatError` fails the job at once; any other error is tried again first. ``on_failure``
    then gets the key and the reason. With ``every_s``, the job queues itself, with an empty key.
    A ``shortcut`` takes the keys of many waiting jobs first, and returns those that it has done.
    """

    def declare(run: Handler) -> Handler:
        _kinds[name] = Kind(title, run, lane, on_failure, every_s, shortcut)
        return run

    return declare


@cache
def kinds() -> dict[str, Kind]:
    autodiscover_modules("jobs")
    return _kinds


def title_of(name: str) -> str:
    return kinds()[name].title if name in kinds() else name
