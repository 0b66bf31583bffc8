"""The public API is documented in numpydoc's form."""

import inspect
from importlib import import_module

import pytest
from numpydoc.validate import validate

PACKAGES = (
    "estimate",
    "preprocess",
    "inference",
    "select",
    "classify",
    "evaluate",
    "studies",
    "io",
    "config",
)
# As in scikit-learn, a summary starts on the line of the quotes. Longer prose and "See Also" are optional.
OPTIONAL = {"GL01", "ES01", "SA01"}


def public_objects():
    for module in map(import_module, ["shrinkomics", *(f"shrinkomics.{name}" for name in PACKAGES)]):
        for name in module.__all__:
            member = getattr(module, name)
            yield f"{module.__name__}.{name}", member


def public_methods():
    """Each method once, under a public class that has it."""
    found = {}
    for path, owner in public_objects():
        for name, method in inspect.getmembers(owner, inspect.isroutine) if inspect.isclass(owner) else ():
            is_ours = (getattr(method, "__module__", None) or "").startswith("shrinkomics")
            if is_ours and not name.startswith("_"):
                found.setdefault(getattr(method, "__func__", method), f"{path}.{name}")
    return list(found.values())


def faults(path, optional):
    return [f"{code}: {message}" for code, message in validate(path)["errors"] if code not in optional]


@pytest.mark.parametrize("path", [path for path, _ in public_objects()])
def test_functions_and_classes_have_full_docstrings(path):
    assert faults(path, OPTIONAL) == []


@pytest.mark.parametrize("path", public_methods())
def test_methods_state_their_parameters_and_results(path):
    assert faults(path, OPTIONAL | {"EX01"}) == []
