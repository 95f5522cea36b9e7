"""Seconds into a recording as the patient's own clock showed them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from datetime import date as calendar_date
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
    """With no ``start``, times are shown as time elapsed."""

    start: datetime | None
    duration_s: float

    @classmethod
    def in_zone(cls, start: datetime | None, duration_s: float, time_zone: str | None) -> Self:
        """A ``start`` that has no zone is taken as wall-clock time in ``time_zone``."""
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
        return self.start and moment_at(self.start, time_s)

    def label(self, time_s: float, *, seconds: bool = True, date: bool = True) -> str:
        """Return, say, ``29 Mar 03:15:20``, with the zone's name if the clocks changed."""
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
        moment = self.moment(time_s)
        return moment_text(moment) if moment else self.label(time_s)

    def hour_starts_s(self) -> list[float]:
        """Return 0, then each time within the recording at which a clock hour begins."""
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
        """Return 0, then each time within the recording at which the date changes."""
        first_hour_s: dict[object, float] = {}
        for time_s in self.hour_starts_s():
            first_hour_s.setdefault(self.date(time_s) or time_s // DAY_S, time_s)
        return list(first_hour_s.values())

    def date(self, time_s: float) -> str | None:
        moment = self.moment(time_s)
        return moment.date().isoformat() if moment else None

    def day_label(self, time_s: float) -> str:
        moment = self.moment(time_s)
        return day_text(moment, year=False) if moment else f"Day {int(time_s // DAY_S) + 1}"

    def local(self, moment: datetime) -> datetime:
        """Return another moment, such as that of signing, in this clock's zone if it has one."""
        if moment.tzinfo is None:
            return moment
        return moment.astimezone((self.start and self.start.tzinfo) or UTC)

    @cached_property
    def _clocks_change(self) -> bool:
        if self.start is None:
            return False
        times_s = [*range(0, int(self.duration_s), int(DAY_S)), self.duration_s]
        return len({moment_at(self.start, time_s).utcoffset() for time_s in times_s}) > 1


def day_text(day: calendar_date, *, year: bool = True) -> str:
    return f"{day.day} {_MONTHS[day.month - 1]}" + (f" {day.year}" if year else "")


def moment_text(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M} {moment.tzname() or ''}".rstrip()
