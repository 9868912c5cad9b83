"""The examples of every family. Each module here lists its own in `FAMILIES`, and is found without being named."""

import importlib
import pkgutil

import pytest

from support.examples import Example

FAMILIES = {
    family.name: family
    for module in pkgutil.iter_modules(__path__)
    for family in importlib.import_module(f"{__name__}.{module.name}").FAMILIES
}
EXAMPLES = [example for family in FAMILIES.values() for example in family.examples]
UNIVARIATE = [example for example in EXAMPLES if not example.is_multivariate]
MULTIVARIATE = [example for example in EXAMPLES if example.is_multivariate]


def each_example(examples):
    return pytest.mark.parametrize("example", examples, ids=Example.label)
