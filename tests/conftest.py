import secrets

import pytest

from support.service import StoreServer, Up


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One whole service for all tests that need nothing special, with the camper built. Has `redis_url`."""
    folder = tmp_path_factory.mktemp("service")
    with StoreServer(folder) as store, Up(folder, redis_url=store.url) as up:
        up.redis_url = store.url
        up.http.build("camper", "camper")
        yield up


@pytest.fixture
def http(service):
    return service.http


@pytest.fixture
def name():
    """A problem name that no other test uses."""
    return f"p-{secrets.token_hex(4)}"
