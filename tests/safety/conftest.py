import pytest
from safety.rig import rigged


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
