"""Imports run one way."""

import ast
from pathlib import Path

import pyasp

LEVELS = {"network": 1, "asp": 2, "valves": 3, "response": 3, "bench": 4, "report": 5, "cli": 6}
PACKAGE = Path(pyasp.__file__).parent


def test_a_package_imports_only_those_below_it():
    wrong = []
    for path in PACKAGE.glob("*/**/*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pyasp."):
                other = node.module.split(".")[1]
                if other != own and LEVELS.get(other, 0) >= LEVELS[own]:
                    wrong.append(f"{path.name} imports {node.module}")
    assert wrong == []
