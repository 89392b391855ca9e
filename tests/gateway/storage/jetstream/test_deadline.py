import asyncio
from contextlib import suppress

import pytest

from gateway.storage.jetstream.stream import run_with_timeout


async def test_work_that_swallows_a_cancellation_is_still_given_up():
    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    with pytest.raises(TimeoutError):
        await run_with_timeout(0, stubborn())


async def test_work_that_finishes_gives_its_result():
    assert await run_with_timeout(60, asyncio.sleep(0, "done")) == "done"
