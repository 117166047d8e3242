import pytest
from prometheus_client.parser import text_string_to_metric_families


class Scrape:
    def __init__(self, http):
        reply = http.get("/metrics")
        assert reply.status_code == 200, reply.text
        self.text = reply.text
        self.samples = [s for family in text_string_to_metric_families(reply.text) for s in family.samples]

    def __call__(self, name, **labels):
        """The sum of the samples with these labels, or None if there is none."""
        found = [
            s.value
            for s in self.samples
            if s.name == f"surefoot_{name}" and labels.items() <= s.labels.items()
        ]
        return sum(found) if found else None


@pytest.fixture
def scrape():
    return Scrape
