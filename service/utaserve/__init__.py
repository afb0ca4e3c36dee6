"""Learn value functions from preference statements.

    problem = utaserve.read("flats.xlsx", min="Rent")
    result = utaserve.fit(problem)
    print(result)

The interface is the names in `__all__`, `utaserve.sklearn`, the `utaserve` command and the HTTP
API. All other modules are private.
"""

import importlib
import typing

if typing.TYPE_CHECKING:
    from utaserve.library.errors import AnswerWarning, Error
    from utaserve.library.functions import (
        compare,
        conflicts,
        evaluate,
        export,
        fit,
        formulas,
        plot,
        portfolio,
        questions,
        robustness,
        sensitivity,
    )
    from utaserve.library.model import Model
    from utaserve.library.problem import Problem
    from utaserve.library.reading import read

__all__ = [
    "AnswerWarning",
    "Error",
    "Model",
    "Problem",
    "__version__",
    "compare",
    "conflicts",
    "evaluate",
    "export",
    "fit",
    "formulas",
    "plot",
    "portfolio",
    "questions",
    "read",
    "robustness",
    "sensitivity",
]

__version__ = "0.1.0"

_MODULES = {"AnswerWarning": "errors", "Error": "errors", "read": "reading"}
"""The submodule of `library` that defines each public name. The default is `functions`."""

if not typing.TYPE_CHECKING:  # A type checker would take any misspelt name for an export.

    def __getattr__(name: str) -> object:
        # The public names are imported on first use, since the HTTP process imports this package
        # and needs no NumPy.
        if name not in __all__:
            raise AttributeError(f"module 'utaserve' has no attribute {name!r}")
        module = _MODULES.get(name, "functions")
        return getattr(importlib.import_module(f"utaserve.library.{module}"), name)

    def __dir__() -> list[str]:
        return __all__
