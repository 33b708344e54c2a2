"""Any call that an earlier release accepted is still accepted. Defaults are not compared."""

import pkgutil
from pathlib import Path

import pytest

from tests.released.signatures import arguments

RELEASED = [
    line.split()
    for specimen in sorted(Path(__file__).parent.glob("signatures-*.txt"))
    for line in specimen.read_text(encoding="utf-8").splitlines()
]


def by_position(listed):
    return [one.rstrip("=") for one in listed if not one.startswith("*")]


def names(listed):
    return {one.strip("*=") for one in listed}


def required(listed):
    return names(one for one in listed if not one.endswith("="))


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_name_takes_its_old_arguments_and_needs_no_others(line):
    path, *old = line
    new = arguments(pkgutil.resolve_name(path))
    assert by_position(new)[: len(by_position(old))] == by_position(old)
    assert names(old) <= names(new)
    assert required(new) <= required(old)
