"""Everything in Redis, behind one connection."""

from surefoot.storage.answers import Answers
from surefoot.storage.builds import Builds
from surefoot.storage.connection import Connection
from surefoot.storage.history.diffs import Diffs
from surefoot.storage.history.orders import Orders
from surefoot.storage.history.versions import Versions
from surefoot.storage.problems import Problems
from surefoot.storage.sessions import Sessions
from surefoot.storage.settings import Settings
from surefoot.storage.units import Units
from surefoot.storage.workers import Workers


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.connection = connection = Connection(settings.redis_url, settings.wait_seconds)
        self.problems = Problems(connection)
        self.versions = Versions(connection)
        self.orders = Orders(connection)
        self.diffs = Diffs(connection)
        self.builds = Builds(connection, settings)
        self.units = Units(connection, settings)
        self.sessions = Sessions(connection, settings)
        self.answers = Answers(connection, settings)
        self.workers = Workers(connection)
