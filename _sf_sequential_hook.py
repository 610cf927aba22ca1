"""Lets Strawberry Fields 0.23 import on current SciPy and setuptools.

It asks for ``scipy.integrate.simps`` and ``pkg_resources.resource_filename``, which may be gone.
What is missing is lent while it is imported and taken away after. ``sf_sequential_hook.pth`` loads
this module in every interpreter, so it imports nothing that Python has not loaded already.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any


def _resource_filename(package: str, resource: str) -> str:
    return os.path.join(sys.modules[package].__path__[0], *resource.split("/"))


def _has_pkg_resources() -> bool:
    try:
        import pkg_resources  # noqa: F401
    except (ImportError, AttributeError):  # an old one breaks on Python 3.12
        return False
    return True


class _Lender:
    """Wraps the loader of Strawberry Fields for one import."""

    def __init__(self, loader: "Any") -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._loader, name)

    def exec_module(self, module: "Any") -> None:
        from contextlib import ExitStack

        from scipy import integrate

        module.__loader__ = module.__spec__.loader = self._loader
        with ExitStack() as loans:
            if not hasattr(integrate, "simps"):
                integrate.simps = lambda y, x=None: integrate.simpson(y, x=x)
                loans.callback(delattr, integrate, "simps")
            if not _has_pkg_resources():
                stand_in: Any = type(sys)("pkg_resources")
                stand_in.resource_filename = _resource_filename
                sys.modules["pkg_resources"] = stand_in
                loans.callback(sys.modules.pop, "pkg_resources")
            self._loader.exec_module(module)


class _Finder:
    """Idle for every module but ``strawberryfields``."""

    def find_spec(
        self, name: str, path: "Any" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name != "strawberryfields":
            return None
        for finder in sys.meta_path:
            if finder is not self and hasattr(finder, "find_spec"):
                spec: Any = finder.find_spec(name, path, target)
                if spec is not None:
                    if spec.loader is not None:
                        spec.loader = _Lender(spec.loader)
                    return spec
        return None


def install() -> None:
    """Put the hook in place, once."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def install_at_startup() -> None:
    """Put the hook in place unless ``SF_SEQUENTIAL_NO_HOOK`` is set."""
    if not os.environ.get("SF_SEQUENTIAL_NO_HOOK"):
        install()
