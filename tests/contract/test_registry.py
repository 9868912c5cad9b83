"""No public name is left out of the examples from which the contract and robustness tests are made."""

import polars_tsa as tsa
import pytest
from polars_tsa import _native

from support.calls import PARTS
from support.families import FAMILIES
from support.functions import CALLS, ENTRIES, PLAIN_ONLY, PROPERTIES
from support.interface import PUBLIC_FUNCTIONS

CLASSES = {name: getattr(tsa, name) for name in tsa.__all__ if name not in PUBLIC_FUNCTIONS}
SPECS = {name for name, kind in CLASSES.items() if issubclass(kind, tsa.Spec) and kind is not tsa.Spec}


def test_every_spec_has_a_family():
    assert set(FAMILIES) == SPECS, "each needs a Family in a module of tests/support/families"


def test_every_registered_kernel_has_a_spec():
    keys = {key for family in FAMILIES.values() for example in family.examples for key in example.spec._family()}
    assert keys == set(_native.spec_keys())


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_a_family_has_examples_of_its_own_spec(family):
    assert family.examples
    assert {type(example.spec) for example in [family.simple, *family.examples]} == {family.spec}


def test_every_function_has_one_entry():
    names = [*(name for entry in ENTRIES for name in entry.names.split()), *PLAIN_ONLY, "expr", "frame"]
    assert sorted(names) == sorted(PUBLIC_FUNCTIONS), "each needs an Entry in tests/support/functions.py"


def test_every_exemption_names_a_property():
    assert {name for entry in ENTRIES for name in entry.exempt} <= set(PROPERTIES)


def test_every_other_class_is_an_argument_or_a_result():
    results = {type(getattr(tsa, name)(**call)).__name__ for name, call in CALLS.items()}
    others = {name for name, kind in CLASSES.items() if not issubclass(kind, tsa.Spec | Exception)}
    assert others - results - set(PARTS) == {"ExprNamespace", "FrameNamespace"}


def test_no_two_topics_export_one_name():
    assert len(set(tsa.__all__)) == len(tsa.__all__)
