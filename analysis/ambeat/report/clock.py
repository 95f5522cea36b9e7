"""Converts seconds into a recording to the times that the patient's own clock showed."""

import math
from dataclasses import dataclass
from datetime import date as calendar_date
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ambeat.errors import InputError
from ambeat.report.schema import Summary
from ambeat.source import moment_at

HOUR_S = 3600.0
DAY_S = 86400.0
# Every zone's offset is a multiple of this, so each local hour begins on one.
_QUARTER_S = 900.0
# Spelled out, because strftime's names follow the server's locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Clock:
    """The patient's clock during a recording.

    Attributes
    ----------
    start
        When the recording began. With None, times are shown as time elapsed.
    duration_s
        The recording's length, in seconds.
    """

    start: datetime | None
    duration_s: float

    @classmethod
    def in_zone(cls, start: datetime | None, duration_s: float, time_zone: str | None) -> Self:
        """Make a clock that follows a time zone.

        Parameters
        ----------
        start
            When the recording began, or None. Without a zone, it is wall-clock time in
            ``time_zone``.
        duration_s
            The recording's length, in seconds.
        time_zone
            An IANA name. None leaves ``start`` as it is.

        Returns
        -------
        Clock
            The clock, with its start in that zone.

        Raises
        ------
        InputError
            If the zone is unknown.
        """
        if time_zone:
            try:
                zone = ZoneInfo(time_zone)
            except (ZoneInfoNotFoundError, ValueError, OSError) as error:
                raise InputError(
                    f"time_zone must be a name such as 'Europe/Prague', got {time_zone!r}."
                ) from error
            if start is not None:
                start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
        return cls(start, duration_s)

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """Make the clock that a summary's times follow.

        Parameters
        ----------
        summary
            As `summarize` gives it.

        Returns
        -------
        Clock
            The clock, in the summary's zone.

        Raises
        ------
        InputError
            If the zone is unknown.
        """
        start = datetime.fromisoformat(summary["start"]) if summary["start"] else None
        return cls.in_zone(start, summary["duration_s"], summary["time_zone"])

    @property
    def zone_key(self) -> str | None:
        return getattr(self.start and self.start.tzinfo, "key", None)

    @property
    def zone_text(self) -> str:
        if self.start is None:
            return "elapsed since the start"
        return self.zone_key or self.start.tzname() or "the recorder's own clock"

    def moment(self, time_s: float) -> datetime | None:
        """Convert a time in the recording to a date and time.

        Parameters
        ----------
        time_s
            In seconds from the recording's start.

        Returns
        -------
        datetime or None
            The moment, or None if the start is unknown.
        """
        return self.start and moment_at(self.start, time_s)

    def label(self, time_s: float, *, seconds: bool = True, date: bool = True) -> str:
        """Write a time briefly, with the zone's name if the clocks changed in the recording.

        Parameters
        ----------
        time_s
            In seconds from the recording's start.
        seconds, date
            Whether to show the seconds and the day. Both are ignored if the start is unknown.

        Returns
        -------
        str
            Such as ``29 Mar 03:15:20``, or ``+3:15:20`` if the start is unknown.
        """
        moment = self.moment(time_s)
        if moment is None:
            minutes, second = divmod(max(int(time_s), 0), 60)
            return f"+{minutes // 60}:{minutes % 60:02d}:{second:02d}"
        parts = [
            day_text(moment, year=False) if date else "",
            f"{moment:%H:%M:%S}" if seconds else f"{moment:%H:%M}",
            moment.tzname() if self._clocks_change else "",
        ]
        return " ".join(filter(None, parts))

    def full_label(self, time_s: float) -> str:
        """Write a time with its year and zone.

        Parameters
        ----------
        time_s
            In seconds from the recording's start.

        Returns
        -------
        str
            As `moment_text` gives it, or the time elapsed if the start is unknown.
        """
        moment = self.moment(time_s)
        return moment_text(moment) if moment else self.label(time_s)

    def hour_starts_s(self) -> list[float]:
        """Divide the recording into clock hours, or hours elapsed if the start is unknown.

        Returns
        -------
        list of float
            0, then each later time in the recording at which an hour begins, in seconds.
        """
        if self.start is None:
            return [hour * HOUR_S for hour in range(max(math.ceil(self.duration_s / HOUR_S), 1))]
        past = timedelta(
            minutes=self.start.minute,
            seconds=self.start.second,
            microseconds=self.start.microsecond,
        )
        time_s, starts_s = _QUARTER_S - past.total_seconds() % _QUARTER_S, [0.0]
        while time_s < self.duration_s:
            if moment_at(self.start, time_s + 1).minute == 0:
                starts_s.append(time_s)
            time_s += _QUARTER_S
        return starts_s

    def day_starts_s(self) -> list[float]:
        """Divide the recording into calendar days, or 24 h periods if the start is unknown.

        Returns
        -------
        list of float
            0, then each later time in the recording at which a day begins, in seconds.
        """
        first_hour_s: dict[object, float] = {}
        for time_s in self.hour_starts_s():
            first_hour_s.setdefault(self.date(time_s) or time_s // DAY_S, time_s)
        return list(first_hour_s.values())

    def date(self, time_s: float) -> str | None:
        """Give the date on which a time falls.

        Parameters
        ----------
        time_s
            In seconds from the recording's start.

        Returns
        -------
        str or None
            The ISO date, or None if the start is unknown.
        """
        moment = self.moment(time_s)
        return moment.date().isoformat() if moment else None

    def day_label(self, time_s: float) -> str:
        """Name the day on which a time falls.

        Parameters
        ----------
        time_s
            In seconds from the recording's start.

        Returns
        -------
        str
            Such as ``29 Mar``, or ``Day 2`` if the start is unknown.
        """
        moment = self.moment(time_s)
        return day_text(moment, year=False) if moment else f"Day {int(time_s // DAY_S) + 1}"

    def local(self, moment: datetime) -> datetime:
        """Convert another moment, such as that of signing, to this clock's zone.

        Parameters
        ----------
        moment
            One without a zone is returned as it is.

        Returns
        -------
        datetime
            The same moment in this clock's zone, or in its own if the clock has none.
        """
        zone = self.start and self.start.tzinfo
        return moment.astimezone(zone) if zone and moment.tzinfo else moment

    @cached_property
    def _clocks_change(self) -> bool:
        if self.start is None:
            return False
        times_s = [*range(0, int(self.duration_s), int(DAY_S)), self.duration_s]
        return len({moment_at(self.start, time_s).utcoffset() for time_s in times_s}) > 1


def day_text(day: calendar_date, *, year: bool = True) -> str:
    """Write a date in English, whatever the locale.

    Parameters
    ----------
    day
        The date.
    year
        Whether to show the year.

    Returns
    -------
    str
        Such as ``29 Mar 2026``.
    """
    return f"{day.day} {_MONTHS[day.month - 1]}" + (f" {day.year}" if year else "")


def moment_text(moment: datetime) -> str:
    """Write a date and time to the minute.

    Parameters
    ----------
    moment
        Its zone is named, if it has one.

    Returns
    -------
    str
        Such as ``29 Mar 2026 03:15 CEST``.
    """
    return f"{day_text(moment)} {moment:%H:%M} {moment.tzname() or ''}".rstrip()
