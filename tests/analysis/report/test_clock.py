from datetime import UTC, datetime

import pytest

from ambeat import AmbeatError
from ambeat.report import Clock, summarize
from tests.support.analyses import analysis_of, steady_beats

HOUR_S = 3600


def hours(start, time_zone):
    analysis = analysis_of(steady_beats((3 * HOUR_S, 60)), 3 * HOUR_S, start=start)
    rows = summarize(analysis, time_zone=time_zone)["hourly"]
    return [(row["name"], row["beats"]) for row in rows]


def test_the_hour_that_spring_skips():
    assert hours(datetime(2026, 3, 28, 23, 30, tzinfo=UTC), "Europe/Prague") == [
        ("29 Mar 00:30 CET", 1800),
        ("29 Mar 01:00 CET", 3600),
        ("29 Mar 03:00 CEST", 3600),
        ("29 Mar 04:00 CEST", 1800),
    ]


def test_the_hour_that_autumn_repeats():
    assert hours(datetime(2026, 10, 25, tzinfo=UTC), "Europe/Prague") == [
        ("25 Oct 02:00 CEST", 3600),
        ("25 Oct 02:00 CET", 3600),
        ("25 Oct 03:00 CET", 3600),
    ]


def test_a_zone_that_is_not_whole_hours_from_utc():
    rows = hours(datetime(2026, 1, 1, tzinfo=UTC), "Asia/Kathmandu")
    assert rows[:2] == [("1 Jan 05:45", 900), ("1 Jan 06:00", 3600)]


def test_without_a_start_times_are_elapsed():
    assert [name for name, _ in hours(None, "Europe/Prague")] == [
        "+0:00:00",
        "+1:00:00",
        "+2:00:00",
    ]


def test_a_day_has_its_true_length():
    clock = Clock.in_zone(datetime.fromisoformat("2026-10-24T12:00"), 48 * HOUR_S, "Europe/Prague")
    assert clock.day_starts_s() == [0, 12 * HOUR_S, 37 * HOUR_S]
    assert clock.date(37 * HOUR_S) == "2026-10-26"


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Europe", "../x"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(AmbeatError, match="time_zone must be a name"):
        Clock.in_zone(None, 60, zone)
