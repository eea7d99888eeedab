"""A damaged cache of a compiled kernel heals."""

import importlib
from pathlib import Path

import pytest

from pyasp.compiling import compiled

DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: content[:-150] + bytes(50) + content[-100:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_written_anew(ending, damage, tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text("def double(number):\n    return 2 * number\n")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.reload(importlib.import_module("doubling"))

    def run():
        kernel = compiled(module.double)
        assert kernel(21) == 42
        return kernel.stats

    (path,) = Path(run().cache_path).glob(f"*.{ending}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert not run().cache_hits
    assert run().cache_hits
