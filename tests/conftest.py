from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of outside networks beside the checkout. A test that needs it is skipped without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no folder of outside networks beside the checkout")
    return folder
