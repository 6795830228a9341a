"""Imports that wait until they are needed, so that a command loads only the libraries that it uses."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def export(package: str, homes: Mapping[str, str]) -> None:
    """Give a package these names, each from its module, on first use."""

    class Package(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name not in homes:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            vars(self)[name] = getattr(import_module(homes[name]), name)
            return vars(self)[name]

        def __setattr__(self, name: str, value: Any) -> None:
            # Importing a submodule binds its name here, which would hide a function of the same name.
            if not (name in homes and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            # Completion offers what is public, and no submodule that happens to be loaded.
            return [*self.__all__, *(name for name in vars(self) if name.startswith("__"))]

    sys.modules[package].__class__ = Package


def once_imported(name: str, action: Callable[[], object]) -> None:
    """Act now if a module is imported, and otherwise just after it is."""
    if name in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, _Watcher(name, action))


class _Watcher:
    def __init__(self, name: str, action: Callable[[], object]) -> None:
        self._name, self._action, self._is_searching = name, action, False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self._name or self._is_searching:
            return None
        self._is_searching = True
        try:
            spec = find_spec(name)
        finally:
            self._is_searching = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self._action)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any, action: Callable[[], object]) -> None:
        self._loader, self._action = loader, action

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        self._action()
