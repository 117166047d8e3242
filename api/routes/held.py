"""Which version a request means. Only an admin may mean the held one."""

from surefoot.api.plumbing.access import caller
from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.service import service
from surefoot.api.routes.schemas import VersionQuery
from surefoot.storage.problems import ProblemEntry, Published


def nothing_held(name: str) -> ApiError:
    return ApiError(404, "nothing_held", f"no version of {name!r} is held")


def asked_version(name: str, query: VersionQuery) -> tuple[ProblemEntry, Published]:
    if query.version is None:
        return service().published(name)
    if caller().role != "admin":
        raise ApiError(403, "forbidden", "only an admin may see a held version")
    if (entry := service().entry(name)).held is None:
        raise nothing_held(name)
    return entry, entry.held
