"""Names a cache or a checkpoint after everything that made it, so that a stale one is never used."""

import ast
import functools
import hashlib
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
FOLDER = Path(__file__).resolve().parent


def digest(*parts: object) -> str:
    """Of values whose `repr` says all about them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


@functools.cache
def code(*modules: str, folder: Path = FOLDER) -> str:
    """Of these modules and all of the folder's that they import. Comments and layout do not count."""
    trees: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name not in trees and (path := folder / f"{name}.py").exists():
            tree = ast.parse(path.read_text(encoding="utf-8"))
            trees[name] = ast.unparse(tree)
            for node in ast.walk(tree):
                if isinstance(node, ast.Import):
                    waiting += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom) and node.module:
                    waiting.append(node.module)
    return digest(sorted(trees.items()))


def contents(paths: Iterable[Path]) -> str:
    """Of the names and bytes of these files, and of all the files in these folders."""
    files = (file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path]))
    return digest([(file.name, hashlib.sha256(file.read_bytes()).digest()) for file in files if file.is_file()])


def cached(work: Path, name: str, key: str, make: Callable[[], T]) -> T:
    path = work / f"{name}-{key}.pickle"
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    value: T = pickle.loads(path.read_bytes())
    return value
