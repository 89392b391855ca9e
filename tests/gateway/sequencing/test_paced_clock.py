import asyncio
import math

from gateway.sequencing.paced_clock import PacedClock


async def test_a_pause_that_stops_the_clock_on_an_alarm_comes_to_rest_after_it_has_rung():
    clock = PacedClock(0)
    alarm, rung_at = clock.alarm(), []

    async def listen():
        while True:
            await alarm.wait()
            rung_at.append(clock.now_ms())

    tasks = [asyncio.create_task(listen()), asyncio.create_task(clock.run())]
    alarm.set(10)
    clock.pace(math.inf)
    clock.pace(0)
    assert (clock.now_ms(), rung_at) == (10, [])
    await clock.wait_until_idle()
    assert (clock.now_ms(), rung_at) == (10, [10])
    for task in tasks:
        task.cancel()
