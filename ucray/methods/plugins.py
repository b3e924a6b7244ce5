"""Methods that users write themselves."""

import functools
import hashlib
import inspect
import sys
import traceback
from collections.abc import Mapping
from numbers import Real
from types import ModuleType

from ucray.methods.method import Method
from ucray.model.errors import InputError


@functools.cache
def plugin_methods(source: str, label: str) -> tuple[type[Method], ...]:
    """Run a plugin's source text, and return the named methods that it defines."""
    module = _run(source, label)
    classes = [
        found
        for found in dict.fromkeys(filter(inspect.isclass, vars(module).values()))
        if issubclass(found, Method) and found.__module__ == module.__name__
    ]
    methods = tuple(found for found in classes if "name" in vars(found))
    if not methods:
        raise InputError(f"{label}: defines no subclass of ucray.Method with a `name`")
    for method in methods:
        if problem := _problem(method):
            raise InputError(f"{label}: class {method.__name__} {problem}")
    return methods


def _run(source: str, label: str) -> ModuleType:
    module = ModuleType(f"ucray_plugin_{hashlib.sha256(source.encode()).hexdigest()[:16]}")
    sys.modules[module.__name__] = module  # dataclasses and numba look a module up by its name
    filename = f"<{label}>"
    try:
        exec(compile(source, filename, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{label}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == filename]
        raise InputError(f"{label}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None
    return module


def _problem(method: type[Method]) -> str | None:
    if not (isinstance(method.name, str) and method.name):
        return "needs a `name` that is text"
    if inspect.isabstract(method):
        return f"lacks {', '.join(sorted(method.__abstractmethods__))}"
    defaults = method.defaults
    if not isinstance(defaults, Mapping) or not all(isinstance(v, Real) for v in defaults.values()):
        return "needs `defaults` that map names to numbers"
    return None
