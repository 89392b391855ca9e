import pytest

from tests.gateway.storage.rig import Rig


@pytest.fixture
async def rig(tmp_path):
    """Not yet started, so that a test may change its settings first."""
    rig = Rig(tmp_path / "data")
    yield rig
    await rig.kill()
