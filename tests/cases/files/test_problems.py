"""A list whose entries are at fault is not called empty."""

import pytest

import gridpact as gp
from tests.builders import one_site


def test_a_band_with_an_unknown_key_is_not_called_missing():
    with pytest.raises(gp.InputError, match='unknown key "colour"') as error:
        gp.load_case(one_site(buy={"default": 0.3, "bands": [{"value": 0.36, "colour": "red"}]}))
    assert len(error.value.problems) == 1


def test_a_list_without_entries_is_called_empty():
    with pytest.raises(gp.InputError, match="this is empty"):
        gp.load_case(one_site(buy={"default": 0.3, "bands": []}))
