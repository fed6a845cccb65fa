"""What users may rely on is listed in public_surface.txt. A release adds to it, and takes nothing.

To list it afresh: python -m tests.test_public_surface > tests/public_surface.txt
"""

import argparse
import dataclasses
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

from hrcore.cli import _parser

MODULES = (
    "hrcore",
    "hrcore.ecg",
    "hrcore.forecast",
    "hrcore.io",
    "hrcore.metrics",
    "hrcore.simulate",
    "hrcore_sensors",
)
WITHOUT_NAMES = ("hrcore.cli", "hrcore.ppg", "hrcore.report")


def parameters(function):
    """The signature without its annotations, which print differently in each Python."""
    signature = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(bare))


def members(name, cls):
    inherited = set(dir(tuple)) | set(dir(OSError)) | set(dir(str))
    own = {member for member in dir(cls) if member in vars(cls) or member not in inherited}
    if dataclasses.is_dataclass(cls):
        own |= {field.name for field in dataclasses.fields(cls)}
    for member in sorted(member for member in own if not member.startswith("_")):
        value = getattr(cls, member, None)
        is_method = callable(value) and inspect.isroutine(value)
        yield f"{name}.{member}{parameters(value) if is_method else ''}"


def library_lines():
    for module in map(import_module, MODULES):
        for member in sorted(module.__all__):
            name, value = f"{module.__name__}.{member}", getattr(module, member)
            if inspect.isclass(value):
                has_init = inspect.isfunction(value.__init__) and not dataclasses.is_dataclass(
                    value
                )
                yield name + (parameters(value.__init__) if has_init else "")
                yield from members(name, value)
            else:
                yield name + (parameters(value) if callable(value) else "")


def command_lines(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from command_lines(command)
        elif not isinstance(action, argparse._HelpAction):
            choices = [f"{{{','.join(map(str, action.choices))}}}"] if action.choices else []
            yield " ".join([parser.prog, *(action.option_strings or [action.dest]), *choices])


def surface():
    return [*library_lines(), *command_lines(_parser())]


def test_the_public_surface_is_the_one_listed():
    listed = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8")
    assert surface() == listed.splitlines()


def test_every_other_module_is_private():
    found = {
        module.name
        for package in ("hrcore", "hrcore_sensors")
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        if "._" not in module.name and not module.name.startswith(WITHOUT_NAMES)
    }
    assert found == set(MODULES) - {"hrcore", "hrcore_sensors"}


if __name__ == "__main__":
    print(*surface(), sep="\n")
