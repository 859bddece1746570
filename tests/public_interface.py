"""The public interface as lines of text: names, arguments, attributes, commands and flags."""

import inspect

from typer.main import get_command

import seisdecluster as sd
from seisdecluster.cli.app import app

# Classes that users meet as attributes of the public ones.
REACHED = ("history", "selection", "hazard", "draws", "sweep.chosen", "model.background")


def interface(result):
    for name in sd.__all__:
        yield name
        yield from _described(name, getattr(sd, name))
    for path in REACHED:
        reached = result
        for name in path.split("."):
            reached = getattr(reached, name)
        yield from (f"Result.{path}.{name}" for name in _attributes(type(reached)))
    for name, field in sd.Settings.model_fields.items():
        yield f"Settings({name}={field.default!r})"
    for name, command in get_command(app).commands.items():
        yield f"seisdecluster {name}"
        for option in command.params:
            yield from (
                f"seisdecluster {name} {flag}" for flag in option.opts + option.secondary_opts
            )


def _attributes(cls):
    names = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}
    return sorted(name for name in names if not name.startswith("_"))


def _described(name, thing):
    if thing is sd.Settings:
        yield from _arguments("Settings.updated", thing.updated)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        yield from _arguments(name, thing)
        for attribute in _attributes(thing):
            yield f"{name}.{attribute}"
            if inspect.isroutine(method := getattr(thing, attribute, None)) and callable(method):
                yield from _arguments(f"{name}.{attribute}", method)
    elif inspect.isfunction(thing):
        yield from _arguments(name, thing)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({argument.name}){position}"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}) is optional"
