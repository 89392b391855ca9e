import tomllib
from decimal import Decimal

import pytest

from gateway.settings.loading import built_in_path
from tests.gateway.storage.rig import Rig


@pytest.fixture
async def rig(tmp_path):
    """The venue in this process, not yet started. EAST and WEST quote what they are told, and answer in 10 ms."""
    rig = Rig(tmp_path)
    rig.tables["away_markets"] = [{"name": "EAST"}, {"name": "WEST"}]
    yield rig
    await rig.kill()


@pytest.fixture
def built_in(rig):
    """The same, with the built-in market under the manual clock."""
    rig.tables = tomllib.loads(built_in_path().read_text(), parse_float=Decimal) | {"clock": {"mode": "manual"}}
    return rig
