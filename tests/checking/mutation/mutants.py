"""Small bugs, planted mechanically in every place of the solvers' functions that allows one."""

import ast
import copy
from collections import Counter
from pathlib import Path
from types import ModuleType

SOURCE = Path(__file__).with_name("solvers.py").read_text("utf-8")
FUNCTIONS = {
    "Batch": ["best_offers", "cycles_from", "chains_from", "solve_batch"],
    "Frames": ["down_sets", "allowance", "keep_debt", "solve_frames"],
}
OPERATORS = {
    ast.Lt: [ast.LtE],
    ast.LtE: [ast.Lt, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.Eq],
    ast.Eq: [ast.NotEq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
NAMES = {"min": "max", "all": "any", "sum": "max", "floor": "ceil", "given": "got"}
NAMES |= {"cycle_cap": "chain_cap", "chain_cap": "cycle_cap", "alpha": "gamma", "gamma": "alpha"}
NAMES |= {"donors": "patients", "patients": "donors"}


def expression(text):
    return ast.parse(text, mode="eval").body


def changed(node, **fields):
    return type(node)(**(dict(ast.iter_fields(node)) | fields))


def variations(node):
    """What could have been written in this node's place."""
    text = ast.unparse(node) if isinstance(node, ast.expr) else ""
    if isinstance(node, ast.Compare):
        yield from (changed(node, ops=[op()]) for op in OPERATORS.get(type(node.ops[0]), ()))
    if isinstance(node, ast.BinOp | ast.BoolOp):
        yield from (changed(node, op=op()) for op in OPERATORS.get(type(node.op), ()))
    if isinstance(node, ast.BoolOp):
        yield from node.values
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right) if isinstance(node.op, ast.Mult | ast.Add) else ()
    if isinstance(node, ast.Constant) and type(node.value) is int:
        yield from (ast.Constant(node.value + step) for step in (-1, 1))
    if isinstance(node, ast.Name) and node.id in NAMES and isinstance(node.ctx, ast.Load):
        yield changed(node, id=NAMES[node.id])
    if isinstance(node, ast.Attribute) and node.attr in NAMES:
        yield changed(node, attr=NAMES[node.attr])
    if text in ("cap", "frame.cap"):  # As where lengths are written out by hand.
        yield from (expression(f"({text} and min({text}, {most}))") for most in (3, 7))
    if isinstance(node, ast.Attribute) and node.attr == "weight":
        yield from (expression(f"{function}({text})") for function in ("abs", "int"))
    if isinstance(node, ast.For):
        listed = f"list({ast.unparse(node.iter)})"
        yield from (changed(node, iter=expression(listed + part)) for part in ("[1:]", "[:-1]"))
    if isinstance(node, ast.If):
        yield changed(node, test=ast.Constant(True))


def replaced(tree, old, new):
    """A copy of the tree. The memo of `deepcopy` puts the new node in the old one's place."""
    return copy.deepcopy(tree, {id(old): new})


def first_line(node):
    return ast.unparse(ast.fix_missing_locations(node)).partition("\n")[0]


def mutants(solver):
    """Each mutant's name and its backend."""
    tree, seen = ast.parse(SOURCE), Counter()
    functions = [node for node in tree.body if getattr(node, "name", "") in FUNCTIONS[solver]]
    for function in functions:
        for statement in (node for node in ast.walk(function) if isinstance(node, ast.stmt)):
            for node in own_nodes(statement):
                for new in variations(node):
                    name = f"{function.name}: {first_line(replaced(statement, node, new))}"
                    if isinstance(node, ast.If):
                        name += f" in place of {ast.unparse(node.test)}"
                    seen[name] += 1
                    name += f" ({seen[name]})" * (seen[name] > 1)
                    yield name, backend_in(replaced(tree, node, new), solver)


def own_nodes(node):
    """A statement and its expressions, without the statements inside it."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.stmt):
            yield from own_nodes(child)


def backend_in(tree, solver):
    module = ModuleType("mutant")
    exec(ast.unparse(ast.fix_missing_locations(tree)), vars(module))
    return getattr(module, solver)()
