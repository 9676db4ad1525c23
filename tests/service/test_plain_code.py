"""The source says `text if wanted else ""`, not `text * wanted`, which a reader has to decode."""

import ast

import pytest

from tests.support.needs import ROOT

SEQUENCES = (ast.List, ast.Tuple, ast.ListComp, ast.JoinedStr)
TRUTH_FUNCTIONS = {"bool", "any", "all", "isinstance"}


def is_sequence(node):
    return isinstance(node, SEQUENCES) or (isinstance(node, ast.Constant) and isinstance(node.value, str | bytes))


def truth_names(tree):
    """The names that are declared `bool` or are assigned a truth value."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.arg) and node.annotation and ast.unparse(node.annotation) == "bool":
            names.add(node.arg)
        elif isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "bool":
            names.add(ast.unparse(node.target))
        elif isinstance(node, ast.Assign) and is_truth(node.value, set()):
            names.update(ast.unparse(target) for target in node.targets)
    return names


def is_truth(node, names):
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()) | ast.Constant(value=bool()):
            return True
        case ast.BoolOp(values=values):
            return is_truth(values[-1], names)
        case ast.Call(func=ast.Name(id=function)):
            return function in TRUTH_FUNCTIONS
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name in names
    return False


def lines_multiplying_by_truth(source):
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for one, other in [(node.left, node.right), (node.right, node.left)]:
                if is_sequence(one) and is_truth(other, truth_names(tree)):
                    yield node.lineno


def test_no_text_or_list_is_multiplied_by_a_truth_value():
    packages = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    sources = {path: path.read_text(encoding="utf-8") for package in packages for path in package.rglob("*.py")}
    assert ROOT / "footprint" / "labels.py" in sources
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path, source in sources.items()
        if " * " in source
        for line in lines_multiplying_by_truth(source)
    ]
    assert found == []


@pytest.mark.parametrize(
    ("source", "is_found"),
    [
        ("'s' * (count != 1)", True),
        ("bool(late) * [note]", True),
        ("f'{more}' * (not short)", True),
        ("def name(sparkplug: bool): return '~sparkplug' * sparkplug", True),
        ("late = at > due\nnotes = [note] * late", True),
        ("[''] * width", False),
        ("' ' * (width or 1)", False),
        ("hours * (elapsed_s > 0)", False),
    ],
)
def test_the_short_form_is_told_from_repetition_and_masks(source, is_found):
    assert bool(list(lines_multiplying_by_truth(source))) is is_found
