"""What a program written against gridpact can rely on: names, signatures, commands and flags.

`python -m tests.surface > tests/released/COMMIT.json` records a release.
"""

import dataclasses
import inspect
import json

from typer.main import get_command

import gridpact as gp
from gridpact.cli import app
from hierarchy.solving.options import Options, Settings

OWN_PACKAGES = ("allocation", "cases", "gridpact", "hierarchy", "objectives")
REQUIRED = "(required)"


def parameters(function):
    """Each parameter as its name, how it is passed, and its default."""
    return [
        [name, parameter.kind.name, REQUIRED if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def attributes(cls):
    """The public fields, properties and methods that a class has from gridpact's own code."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in OWN_PACKAGES]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    found = {}
    for name in sorted(name for name in names if not name.startswith(("_", "model_"))):
        value = getattr(cls, name, None)
        found[name] = parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
    return found


def signatures():
    """Every exported name and attribute, with its parameters if it can be called."""
    found = {}
    for name in gp.__all__:
        value = getattr(gp, name)
        # Results are made by gridpact alone, so their constructors are no promise.
        is_made_by_users = name in ("Controller", "Goal", "Schedule") or not inspect.isclass(value)
        found[name] = parameters(value) if is_made_by_users else None
        if inspect.isclass(value):
            found |= {f"{name}.{key}": item for key, item in attributes(value).items()}
    fields = [field for field in dataclasses.fields(Options) if field.name in Settings.__annotations__]
    found["settings"] = [[field.name, "KEYWORD_ONLY", repr(field.default)] for field in fields]
    return found


def commands():
    """Every command's arguments by their place, and its flags, each with its default."""
    group, found = get_command(app), {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        words = {f"argument {place}": p for place, p in enumerate(arguments, 1)}
        words |= {flag: p for p in command.params if p not in arguments for flag in (*p.opts, *p.secondary_opts)}
        found[name] = {word: REQUIRED if p.required else str(p.default) for word, p in words.items()}
    return found


if __name__ == "__main__":
    sections = {"signatures": signatures(), "commands": commands()}
    lines = {
        title: ",\n".join(f"    {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for title, entries in sections.items()
    }
    print("{\n" + ",\n".join(f'  "{title}": {{\n{text}\n  }}' for title, text in lines.items()) + "\n}")
