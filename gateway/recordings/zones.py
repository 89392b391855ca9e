"""If a file's times name no zone and do not fit New York's trading day, there is a warning that names `time_zone`.

The warning is given if any time is before 04:00, after 20:00 or on a weekend, or if the times run from about 13:30 or
14:30 until after 17:00, as regular hours do in UTC. It names at most three files.
"""

from datetime import UTC, datetime, time
from typing import Final

from exchange.model.hours import NEW_YORK, SATURDAY
from gateway.recordings.times import Times

DAY: Final = (time(4), time(20, 1))
"""The extended trading day. It includes the minute after the close, as the last rows may be stamped a moment late."""
OPENS_IN_UTC: Final = (time(13), time(14, 36))
"""The times at which a day in UTC may start. An hourly bar that holds the open may be timed at 13:00."""
LONG_AFTER_THE_CLOSE: Final = time(17)
LATEST_CLOSE_IN_UTC: Final = time(21, 15)


def zone_warning(times: Times, has_bars: bool) -> str:
    """Returns a warning that the file's time zone looks wrong, or "" if its times fit the trading day or are UTC."""
    moments = [datetime.fromtimestamp(time_ms // 1000, NEW_YORK) for time_ms in times.zoneless.values()]
    clocks = {moment.time() for moment in moments}
    # Daily bars all have one time of day, which means nothing.
    if times.zone is UTC or (has_bars and len({key % (24 * 60) for key in times.zoneless}) == 1):
        return ""
    first, last = min(clocks), max(clocks)
    if (
        str(times.zone) == str(NEW_YORK)
        and OPENS_IN_UTC[0] <= first < OPENS_IN_UTC[1]
        and LONG_AFTER_THE_CLOSE < last <= LATEST_CLOSE_IN_UTC
    ):
        return (
            f"its times name no zone and are read as New York's, but they run from {first:%H:%M} to {last:%H:%M}, "
            'as the trading day does in UTC. If they are UTC, set playback.time_zone = "UTC".'
        )
    if outside := [each for each in moments if each.weekday() >= SATURDAY or not DAY[0] <= each.time() < DAY[1]]:
        return (
            f"rows fall outside the trading day, such as at {min(outside):%H:%M on %A %Y-%m-%d} in New York. Its times "
            f"name no zone, and are read as {times.zone}. If they are in another, such as UTC, set playback.time_zone."
        )
    return ""
