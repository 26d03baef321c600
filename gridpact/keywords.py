"""Checks the keyword arguments of the public functions, so that none is mistyped or ignored in silence."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from cases.errors import InputError, quoted, suggestion
from hierarchy.solving.options import Settings

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

NO_COALITIONS = "it values no coalitions, so it has none to keep. Leave store out."
ONE_PROCESS = "each of its solves waits for the one before, so a cluster has nothing to do. Leave cluster out."


class KeywordError(InputError, TypeError):
    """Bad input, and also the TypeError that Python raises for a keyword that a function does not take."""


def checks_keywords(**refused: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make a function refuse an unknown keyword with a suggestion, and each of `refused` with its reason.

    A function with `**settings` also takes the keys of `Settings`. A refused setting may still be None.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        name = function.__qualname__.removesuffix(".__init__")
        known = _keywords_of(function)

        @wraps(function)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
            if problems := _problems(name, kwargs, known, refused):
                raise KeywordError(*problems)
            return function(*args, **kwargs)

        return checked

    return decorate


def _keywords_of(function: Callable[..., Any]) -> list[str]:
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    if "settings" in names:
        names.remove("settings")
        names += Settings.__annotations__
    return names


def _problems(function: str, given: Mapping[str, Any], known: list[str], refused: Mapping[str, str]) -> list[str]:
    usable = [name for name in known if name not in refused]
    problems = []
    for name, value in given.items():
        if name not in known:
            problems.append(f"{function}: unknown option {quoted(name)}. {suggestion(name, usable, 'options')}")
        elif name in refused and value is not None:
            problems.append(f"{function} cannot use the option {quoted(name)}: {refused[name]}")
    return problems
