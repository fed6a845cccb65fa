"""A stand-in for pyjnius that holds every class, member and call to Android's published stubs."""

import ast
import itertools
import re
import sysconfig
import types
from functools import cache
from pathlib import Path

_STUBS = Path(sysconfig.get_path("purelib"))
_PRIMITIVES = {"bool", "int", "float"}


class JavaException(Exception):
    def __init__(self, classname):
        super().__init__(classname)
        self.classname = classname


class ByteArray:
    """pyjnius's result for a byte[], which is no `bytes`."""

    def __init__(self, values):
        self._values = bytes(values)

    def __getitem__(self, index):
        return self._values[index]

    def tostring(self):
        return self._values


class Java:
    """An instance of the class `name`. `behaviour` gives its methods and fields.

    A method without behaviour returns a blank instance of its declared class, or None.
    """

    _is_class = False

    def __init__(self, name, /, **behaviour):
        self._name, self._behaviour = name, behaviour
        for member in behaviour:
            _members(name, member)  # or a fake could answer for something that does not exist

    def __getattr__(self, member):
        owner, nodes = _members(self._name, member)
        if isinstance(nodes[0], ast.AnnAssign):
            if self._is_class and "ClassVar" not in ast.unparse(nodes[0].annotation):
                raise AssertionError(f"{self._name}.{member} is not static")
            return self._behaviour.get(member, f"{self._name}.{member}")

        def call(*arguments):
            node = _overload(owner, nodes, arguments, static=self._is_class)
            if member in self._behaviour:
                return self._behaviour[member](*arguments)
            returned = _resolve(owner, ast.unparse(node.returns).split(" | ")[0])
            return returned and Java(returned)

        return call


class JavaClass(Java):
    _is_class = True

    def __call__(self, *arguments):
        owner, nodes = _members(self._name, "__init__")
        assert owner == self._name, f"{self._name} has no constructor"
        _overload(owner, nodes, arguments, static=False)
        return Java(self._name)


def fake_jnius(classes):
    """A module whose `autoclass` gives `classes[name]`, or else a blank class from the stubs."""

    def autoclass(name):
        if name in classes:
            return classes[name]
        _definition(name)
        return JavaClass(name)

    jnius = types.ModuleType("jnius")
    jnius.autoclass, jnius.JavaException, jnius.PythonJavaClass = autoclass, JavaException, object
    jnius.java_method = lambda signature: lambda method: method
    return jnius


@cache
def _package(name):
    """The source of each class. Parsing whole packages would take seconds."""
    root, *folders = name.split(".")
    path = _STUBS.joinpath(f"{root}-stubs", *folders, "__init__.pyi")
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    return {
        found[1]: found[0]
        for found in re.finditer(r"(?m)^class (\w+).*\n(?:(?: .*)?\n)*", text + "\n")
    }


@cache
def _definition(name):
    outer, _, part = name.rpartition("$")
    if outer:
        body = _definition(outer).body
    else:
        package, _, part = name.rpartition(".")
        body = ast.parse(_package(package).get(part, "")).body
    for node in body:
        if isinstance(node, ast.ClassDef) and node.name == part:
            return node
    raise LookupError(f"Android has no class {name}")


def _resolve(context, annotation):
    """The Java name of a class that the stubs mention inside the class `context`, or None."""
    parts = annotation.partition("[")[0].split(".")
    package = list(itertools.takewhile(str.islower, parts))
    name = f"{'.'.join(package) or context.rpartition('.')[0]}.{'$'.join(parts[len(package) :])}"
    try:
        _definition(name)
    except LookupError:
        return None
    return name


@cache
def _lineage(name):
    bases = (_resolve(name, ast.unparse(base)) for base in _definition(name).bases)
    return (name, *(ancestor for base in bases if base for ancestor in _lineage(base)))


@cache
def _members(name, member):
    """The class that declares `member`, and its declarations there."""
    for owner in (*_lineage(name), "java.lang.Object"):
        nodes = [
            node
            for node in _definition(owner).body
            if (isinstance(node, ast.FunctionDef) and node.name == member)
            or (isinstance(node, ast.AnnAssign) and node.target.id == member)
        ]
        if nodes:
            return owner, nodes
    raise AttributeError(f"{name} has no member {member}")


def _overload(owner, nodes, arguments, *, static):
    for node in nodes:
        is_static = any(ast.unparse(mark) == "staticmethod" for mark in node.decorator_list)
        parameters = (node.args.posonlyargs + node.args.args)[0 if is_static else 1 :]
        if (is_static or not static) and len(parameters) == len(arguments):
            pairs = zip(arguments, parameters, strict=True)
            if all(_fits(value, owner, parameter.annotation) for value, parameter in pairs):
                return node
    raise AssertionError(f"no {'static ' * static}{owner}.{nodes[0].name} takes {arguments}")


def _fits(value, owner, annotation):
    options = set(ast.unparse(annotation).split(" | "))
    if value is None:
        return not options & _PRIMITIVES
    if any(option.startswith("_") for option in options):  # a type variable
        return True
    if isinstance(value, Java):
        wanted = {_resolve(owner, option) for option in options}
        return bool(wanted & {*_lineage(value._name), "java.lang.Object"})
    if isinstance(value, list | bytearray | ByteArray):
        return any("JavaArray" in option for option in options)
    return type(value).__name__ in options
