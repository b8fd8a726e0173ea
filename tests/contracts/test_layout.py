"""The library stays pure. `make lint` checks the layers."""

import ast
from pathlib import Path

import moveup

ROOT = Path(__file__).parents[2]


def imports(path, package):
    """Every module that a file imports, by its absolute name."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = [package, *path.relative_to(ROOT).parts[1 : -node.level]] if node.level else []
            yield from (".".join(filter(None, [*parents, node.module, alias.name])) for alias in node.names)


def test_the_library_knows_no_kafka_http_or_wall_clock():
    banned = {"moveup_services", "kafka", "aiokafka", "faust", "aiohttp", "socket", "time", "prometheus_client"}
    for path in (ROOT / "moveup").rglob("*.py"):
        assert not banned & {name.split(".")[0] for name in imports(path, "moveup")}, path
        assert "datetime.now(" not in path.read_text(), path


def test_every_public_name_resolves():
    assert [getattr(moveup, name).__name__ for name in moveup.__all__] == moveup.__all__
