import pytest

from pyasp.bench.campaign import read_campaign
from pyasp.bench.plan import plan


@pytest.fixture
def write_campaign(tmp_path):
    def written(text):
        path = tmp_path / "campaign.toml"
        path.write_text(text, "utf-8")
        return path

    return written


@pytest.fixture
def runs_of(write_campaign):
    return lambda text, inputs=None: plan(read_campaign(write_campaign(text), inputs))
