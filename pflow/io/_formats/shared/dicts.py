"""The attribute dicts that networkx's `write_edgelist` writes. They are parsed, never run."""

import ast
import re
import warnings
from typing import Any

from pflow.errors import InputError
from pflow.io._text import limits
from pflow.io._text.numerals import PLAIN
from pflow.io._text.source import excerpt

_ONE_NUMBER = re.compile(rf"\{{'(\w+)': ({PLAIN})\}}")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int|str_|bool)\w*")
_NAMES = {"inf": float("inf"), "nan": float("nan"), "np.True_": True, "np.False_": False}


def parse_dict(text: str) -> dict[str, Any]:
    """A dict of literals. NumPy scalars give their value, and a list or the like its text.

    >>> parse_dict("{'weight': np.float64(1.5), 'via': ['a', 'b']}")
    {'weight': 1.5, 'via': "['a', 'b']"}
    """
    if len(text) > limits.MAX_CELL:
        raise InputError(f"the attributes are over the limit of {limits.MAX_CELL:,} characters")
    if found := _ONE_NUMBER.fullmatch(text):
        return {found[1]: float(found[2])}
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            return {str(_value(k)): _value(v) for k, v in zip(tree.keys, tree.values, strict=True)}
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
        pass
    raise InputError(f"{excerpt(text)} is not a dict of plain numbers and strings")


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=bool() | str() | None as value):
            return value
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand)
        case ast.Name() | ast.Attribute() if ast.unparse(node) in _NAMES:
            return _NAMES[ast.unparse(node)]
        case ast.Call(func, [argument], []) if _NUMPY_SCALAR.fullmatch(ast.unparse(func)):
            return _value(argument)
        case ast.List() | ast.Tuple() | ast.Set() | ast.Dict():
            return ast.unparse(node)
    raise ValueError
