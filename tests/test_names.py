"""One name means one thing."""

import ast
from collections import defaultdict

from tests.support.outside import ROOT


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (ROOT / "flowscore").rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(ROOT).as_posix())
    assert "Piece" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
