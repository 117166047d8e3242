import secrets

import pytest

pytest.register_assert_rewrite("support")

from support.rig import rigged  # noqa: E402
from support.service import StoreServer, Up  # noqa: E402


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


@pytest.fixture(scope="module")
def module_rig(request, tmp_path_factory):
    """Its API has the module's SETTINGS, if any."""
    with rigged(tmp_path_factory.mktemp("rig"), **getattr(request.module, "SETTINGS", {})) as rig:
        yield rig


@pytest.fixture
def rig(module_rig):
    """With no problem in it."""
    for name in module_rig.store.problems.names():
        module_rig.store.problems.delete(name)
    return module_rig
