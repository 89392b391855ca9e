import pytest

from tests.support.markets import MEMBERS


@pytest.fixture
def fixvenue_market():
    return MEMBERS


@pytest.fixture
def client(venue, version):
    return venue.connect("CLIENT", version)


@pytest.fixture
def other(venue):
    return venue.connect("OTHER")
