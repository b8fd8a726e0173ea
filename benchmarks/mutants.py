"""How many seeded one-line faults in the optimizer, the fold and the crew rules the quick tests catch.

No file is changed: each mutant is compiled in a child process. It needs `fork`, so it does not run on Windows.
"""

import argparse
import ast
import os
import random
import resource
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

ROOT = Path(__file__).resolve().parents[1]
POLICIES = {"centrality.py", "hybrid.py"}
SOURCES = ("pipeline/optimizer/**/*.py", "pipeline/aggregator/*.py", "dispatch/**/*.py", "crew/rules.py")
TESTS = ("dispatch/test_*.py", "pipeline/test_*.py", "hospitals/test_standing_advice.py", "history/test_record.py")
_SLOWEST = ("test_promises.py", "test_properties.py", "test_record.py", "test_cases.py")
_MOST_CPU_SECONDS = 90  # a mutant that loops for ever is caught
_OPPOSITES: dict[type, type] = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
}


@dataclass(frozen=True)
class Mutant:
    path: Path
    node: ast.expr | ast.stmt
    instead: str

    def source(self) -> bytes:
        lines, node = self.path.read_bytes().splitlines(keepends=True), self.node
        head = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        tail = b"".join(lines[(node.end_lineno or 0) - 1 :])[node.end_col_offset :]
        return head + (f"({self.instead})" if isinstance(node, ast.expr) else self.instead).encode() + tail

    def __str__(self) -> str:
        return f"{self.path.relative_to(ROOT)}:{self.node.lineno}: `{ast.unparse(self.node)}` as `{self.instead}`"


def changes(node: ast.AST) -> Iterator[str]:
    """A comparison or a sum reversed, one term of a condition dropped, `min` for `max`, or a statement left out."""
    if isinstance(node, ast.Compare) and len(node.ops) == 1:
        yield ast.unparse(ast.Compare(node.left, [_OPPOSITES[type(node.ops[0])]()], node.comparators))
    elif isinstance(node, ast.BinOp) and type(node.op) in _OPPOSITES:
        yield ast.unparse(ast.BinOp(node.left, _OPPOSITES[type(node.op)](), node.right))
    elif isinstance(node, ast.BoolOp):
        for dropped in node.values:
            yield ast.unparse(ast.BoolOp(node.op, [value for value in node.values if value is not dropped]))
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        yield ast.unparse(node.operand)
    elif isinstance(node, ast.Name) and node.id in ("min", "max"):
        yield "max" if node.id == "min" else "min"
    elif isinstance(node, ast.AugAssign | ast.Delete) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    ):
        yield "pass"


def all_mutants() -> list[Mutant]:
    paths = sorted(path for pattern in SOURCES for path in (ROOT / "moveup").glob(pattern) if path.name not in POLICIES)
    return [
        Mutant(path, node, instead)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.expr | ast.stmt)
        for instead in changes(node)
    ]


def tests_for(mutant: Mutant | None) -> list[Path]:
    """The quick tests that bear on the sources. Those likeliest to catch the mutant soon come first."""
    package = mutant.path.relative_to(ROOT / "moveup").parts[0] if mutant else ""
    paths = [path for pattern in TESTS for path in (ROOT / "tests").glob(pattern)]
    return sorted(paths, key=lambda path: (path.name in _SLOWEST, path.parent.name != package, path.name))


def survives(mutant: Mutant | None) -> bool:
    """None stands for the code as it is."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    get_code = SourceFileLoader.get_code

    def mutated(loader: SourceFileLoader, name: str) -> CodeType | None:
        if mutant is not None and loader.path == str(mutant.path):
            return compile(mutant.source(), loader.path, "exec")
        return get_code(loader, name)

    SourceFileLoader.get_code = mutated  # type: ignore[method-assign, assignment]
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    options = ["-x", "-m", "not slow", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "pytest_timeout"]
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    resource.setrlimit(resource.RLIMIT_CPU, (_MOST_CPU_SECONDS, _MOST_CPU_SECONDS))
    os._exit(import_module("pytest").main([*options, *map(str, tests_for(mutant))]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="run just these of the seed's mutants")
    args = parser.parse_args()
    for library in ("pytest", "scipy.optimize", "scipy.sparse.csgraph", "pyscipopt", "pydantic"):
        import_module(library)  # once, and not in every child
    if not survives(None):
        sys.exit("The quick tests fail as it is, so every mutant would seem to be caught.")
    mutants = dict(enumerate(random.Random(args.seed).sample(all_mutants(), args.count)))
    chosen, survivors = args.only or list(mutants), 0
    for number in chosen:
        if survives(mutants[number]):
            survivors += 1
            print(f"{number} survived: {mutants[number]}", flush=True)
        else:
            print(f"{number} was caught", file=sys.stderr)
    print(f"The tests caught {len(chosen) - survivors} of {len(chosen)} mutants.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
