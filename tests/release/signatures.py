"""A class's attributes and a function's parameters, as facts to pin."""

import ast
import inspect
import textwrap


def attributes(kind):
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind)))):
        is_stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_stored and ast.unparse(node.value) == "self":
            yield node.attr


def parameters(function, bound=True):
    facts = []
    for index, each in enumerate(list(inspect.signature(function).parameters.values())[bound:]):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append("*" if each.kind is each.VAR_POSITIONAL else "**")
        else:
            position = "" if each.kind is each.KEYWORD_ONLY else f"{index}."
            facts.append(
                f"{position}{each.name}{'!' if each.default is each.empty else f' = {each.default!r}'}"
            )
    return facts
