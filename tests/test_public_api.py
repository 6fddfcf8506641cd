"""The public API is promised for good. Add to public_api.txt freely; change nothing in it."""

import ast
import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest

import lociv_core

SNAPSHOT = Path(__file__).with_name("public_api.txt")


def call_shape(function):
    signature = inspect.signature(function)
    plain = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in signature.parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    return str(inspect.Signature(plain))


def own_classes(annotation):
    """The classes of this package in an annotation, such as Entry in ``list[Entry]``."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("lociv_core"):
        yield annotation
    for part in typing.get_args(annotation):
        yield from own_classes(part)


def members_of(kind, label):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    annotations = {field.name: field.type for field in fields}
    assigned = re.findall(r"self\.(\w+)(?:: .+?)? = ", inspect.getsource(kind))
    members = dict.fromkeys(assigned) | vars(kind) | dict.fromkeys(annotations)
    for member, value in sorted(members.items()):
        if member.startswith("_"):
            continue
        if inspect.isfunction(value):
            yield from function_and_result(value, f"{label}.{member}")
        else:
            yield f"{label}.{member}"
            yield from members_within(annotations.get(member), f"{label}.{member}[]")


def members_within(annotation, label):
    """What callers are handed is promised too, though its class has no public name."""
    for kind in own_classes(annotation):
        if kind.__name__ not in lociv_core.__all__:
            yield from members_of(kind, label)


def function_and_result(function, label):
    yield label + call_shape(function)
    yield from members_within(inspect.signature(function).return_annotation, f"{label}()")


def describe():
    for name in lociv_core.__all__:
        thing = getattr(lociv_core, name)
        if inspect.isclass(thing):
            yield name + (call_shape(thing.__init__) if "__init__" in vars(thing) else "")
            yield from members_of(thing, name)
        else:
            yield from function_and_result(thing, name)


def test_the_api_is_as_promised():
    assert list(describe()) == SNAPSHOT.read_text(encoding="utf-8").splitlines()


def test_type_checkers_see_the_same_names():
    nodes = ast.walk(ast.parse(Path(lociv_core.__file__).read_bytes()))
    typed = {node.asname for node in nodes if isinstance(node, ast.alias) and node.asname}
    assert typed == set(lociv_core.__all__)


def test_every_name_has_a_docstring_and_is_in_the_manual():
    manual = (SNAPSHOT.parent.parent / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in lociv_core.__all__ if not getattr(lociv_core, name).__doc__] == []
    assert [name for name in lociv_core.__all__ if f"`{name}" not in manual] == []


def test_other_names_are_not_found():
    with pytest.raises(AttributeError):
        _ = lociv_core.Network


def test_a_path_in_place_of_a_scenario_or_a_result_is_refused_in_words():
    tried = 0
    for _, function in inspect.getmembers(lociv_core, inspect.isfunction):
        parameters = inspect.signature(function).parameters.values()
        needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
        if needed[:1] in (["scenario"], ["scenarios"], ["result"], ["before"]):
            tried += 1
            with pytest.raises((lociv_core.InputError, TypeError), match=r"needed here|takes a"):
                function(*["customers.xlsx"] * len(needed))
    assert tried > 15


if __name__ == "__main__":  # after adding to the API: python -m tests.test_public_api
    SNAPSHOT.write_text("".join(f"{line}\n" for line in describe()), encoding="utf-8")
