import pytest

from tests.support.floor import Floor


@pytest.fixture(params=["buy", "sell"])
def floor(request):
    return Floor(mirrored=request.param == "sell")


@pytest.fixture
def buy_floor():
    return Floor()
