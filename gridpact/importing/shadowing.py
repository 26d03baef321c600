"""Module shadowing: our packages have everyday names, and a user's own `cases.py` comes first on Python's path.

Where the user's code cannot have asked for its own module, ours is taken. Otherwise there is one clear error.
"""

import sys
import threading
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

PACKAGES = ("allocation", "cases", "hierarchy", "objectives")
_ROOT = Path(__file__).parents[2]
_LOADING = threading.RLock()


def prefer_own_packages() -> None:
    """Import our packages from where they lie, for a process that runs no script: a command, or a worker."""
    for name in PACKAGES:
        _load(name, _own_file(name))


def refuse_shadowing_modules() -> None:
    """Import our packages for a script, or say which file of the user's stands in the way."""
    found = [path for name in PACKAGES if (path := _shadowing_module(name))]
    if found:
        raise ImportError(" ".join(map(_advice, found)))
    prefer_own_packages()


def import_users_module(name: str, folder: str) -> ModuleType:
    """The module of this name. One in the folder that shadows a package of ours is loaded under another name."""
    top = name.partition(".")[0]
    if top not in PACKAGES or not (spec := PathFinder.find_spec(top, [folder])):
        return import_module(name)
    if spec.origin:
        _load(f"users_{top}", Path(spec.origin))
    else:
        bare_folder = ModuleSpec(f"users_{top}", None, is_package=True)
        bare_folder.submodule_search_locations = [str(Path(folder, top))]
        sys.modules.setdefault(bare_folder.name, module_from_spec(bare_folder))
    return import_module(f"users_{name}")


def advice_on_shadowing(folder: str) -> str:
    """For code in a folder that has failed: the shadowing modules there, which it cannot have imported by name."""
    return "".join(f" {_advice(path)}" for name in PACKAGES if (path := _shadowing_module_in(folder, name)))


def _shadowing_module(name: str) -> Path | None:
    """The user's module that `import name` gives or would give. The running script itself does no harm."""
    if module := sys.modules.get(name):
        places = [getattr(module, "__file__", None), *getattr(module, "__path__", ()), name]
        path = Path(next(filter(None, places)))
        return None if _is_same(path, _own_file(name)) else path
    spec, script = find_spec(name), getattr(sys.modules.get("__main__"), "__file__", None)
    if not spec or not spec.origin:
        return None
    found = Path(spec.origin)
    is_the_script = script and _is_same(found, Path(script))
    return None if is_the_script or _is_same(found, _own_file(name)) else found


def _shadowing_module_in(folder: str, name: str) -> Path | None:
    if _is_same(Path(folder), _ROOT):
        return None
    package, module = Path(folder, name).absolute(), Path(folder, f"{name}.py").absolute()
    if module.is_file():
        return module
    return package if any(package.glob("*.py")) else None


def _advice(path: Path) -> str:
    name, what = path.stem, str(path)
    if path.name == "__init__.py":
        name, what = path.parent.name, f"The folder of {path}"
    ending = ".py" if path.name == f"{name}.py" else ""
    return (
        f'{what} has the name of gridpact\'s own package "{name}", and Python can import only one of them. '
        f"Rename it, for example to my_{name}{ending}."
    )


def _own_file(name: str) -> Path:
    return _ROOT / name / "__init__.py"


def _is_same(path: Path, other: Path) -> bool:
    return path.resolve() == other.resolve()


def _load(name: str, file: Path) -> None:
    with _LOADING:
        if name in sys.modules or not (spec := spec_from_file_location(name, file)) or not spec.loader:
            return
        module = sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
