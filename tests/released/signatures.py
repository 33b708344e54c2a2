"""The public names, and the arguments of each.

To make the specimen for a release, run this file with that release installed:

    python -m tests.released.signatures tests/released/signatures-1.txt
"""

import inspect
import sys

import mcmc_course as mc


def public_things():
    """Each function and class, and each method and property, by its dotted name."""
    for module in (mc, mc.datasets, mc.interactive, mc.plots, mc.testing):
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            yield path, thing
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                members = (member for member in dir(thing) if not member.startswith("_"))
                yield from ((f"{path}.{member}", getattr(thing, member)) for member in members)


def arguments(thing):
    """Its arguments in order. A keyword-only one starts with *, and an optional one ends in =."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # a property, or a class with a built-in constructor
        return []
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in parameters
    ]


if __name__ == "__main__":
    with open(sys.argv[1], "x", encoding="utf-8") as file:
        for path, thing in public_things():
            print(path, *arguments(thing), file=file)
