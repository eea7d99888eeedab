import json

import pytest


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write bytes, text or a JSON document, and give the path."""
    folder = tmp_path_factory.mktemp("réseau d'eau")

    def write(content, name="net"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return write
