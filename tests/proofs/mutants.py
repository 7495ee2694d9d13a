"""mutmut's mutants of kxverify, each as the new text of one function."""

import ast
import hashlib
import importlib
import inspect
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import libcst
from mutmut.mutation.file_mutation import create_mutations

import kxverify

PACKAGE = Path(kxverify.__file__).parent


class Mutant(NamedTuple):
    module: str
    name: str
    code: str
    lines: range
    """Those of the statement that is changed."""
    text: str
    """What `equivalent.txt` calls it."""

    @property
    def key(self):
        return hashlib.sha256(f"{self.module} {self.name} {self.code}".encode()).hexdigest()[:20]

    def install(self):
        """Change the function in place, for all who have imported it."""
        target = module = importlib.import_module(f"kxverify.{self.module}")
        for part in self.name.split("."):
            target = getattr(target, part)
        target, made = inspect.unwrap(getattr(target, "__func__", target)), {}
        owner = f"class {self.name.partition('.')[0]}:\n" * ("." in self.name)
        exec(f"from __future__ import annotations\n{owner}{self.code}", vars(module), made)
        (new,) = (each for name, each in made.items() if name != "annotations")
        new = getattr(new, target.__name__) if owner else new
        for part in "__code__", "__defaults__", "__kwdefaults__":
            setattr(target, part, getattr(new, part))


def sources(wanted):
    """The path and text of the modules in these packages or of these names, in that order."""
    paths = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
        for path in sorted(PACKAGE.rglob("*.py"))
        if path.stem != "__init__"
    }
    return {
        module: (path, path.read_text("utf-8"))
        for prefix in [f"{name}." for name in wanted] or [""]
        for module, path in paths.items()
        if f"{module}.".startswith(prefix)
    }


def _changed(tree, lines, mutation):
    """The module's lines. Splicing text is far faster than printing a tree, where it is safe."""
    span, nodes = mutation.source_span, (mutation.original_node, mutation.mutated_node)
    if getattr(nodes[0], "lpar", None) and nodes[0].lpar == getattr(nodes[1], "lpar", None):
        nodes = [node.with_changes(lpar=(), rpar=()) for node in nodes]
    old, new = map(tree.code_for_node, nodes)
    head = "".join(lines[: span.start_line - 1]) + lines[span.start_line - 1][: span.start_column]
    tail = lines[span.end_line - 1][span.end_column :] + "".join(lines[span.end_line :])
    if head + old + tail == "".join(lines):
        return (head + new + tail).splitlines(keepends=True)
    whole = tree.deep_replace(mutation.original_node, mutation.mutated_node)
    return whole.code.splitlines(keepends=True)


def _difference(old, new):
    start = next((i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
    old, new = old[start:], new[start:]
    while old and new and old[-1] == new[-1]:
        old, new = old[:-1], new[:-1]
    return " ".join(("".join(new).strip() or "without " + "".join(old)).split())


def mutants_of(module, source):
    with TemporaryDirectory() as folder, chdir(folder):
        Path("setup.cfg").write_text("[mutmut]\nsource_paths = .\n")
        tree, mutations, *_ = create_mutations(module, source)
    lines, parsed = source.splitlines(keepends=True), ast.parse(source)
    statements = [node for node in ast.walk(parsed) if isinstance(node, ast.stmt)]
    for mutation in mutations:
        if not isinstance(mutation.contained_by_top_level_function, libcst.FunctionDef):
            continue
        span = mutation.source_span
        around = [s for s in statements if s.lineno <= span.start_line <= s.end_lineno]
        named = around[: 1 + isinstance(around[0], ast.ClassDef)]
        first, after = named[-1].lineno - 1, len(lines) - named[-1].end_lineno
        changed = _changed(tree, lines, mutation)
        code = changed[first : len(changed) - after]
        name = ".".join(node.name for node in named)
        yield Mutant(
            module,
            name,
            "".join(code),
            range(around[-1].lineno, around[-1].end_lineno + 1),
            f"{module.rpartition('.')[2]}: {_difference(lines, changed)}",
        )
