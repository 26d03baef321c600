import pytest

from cases.reading.declared import Declared, declared_in


@pytest.mark.parametrize(
    ("heading", "direction", "is_register"),
    [
        ("1-0:1.8.0 (kWh)", "import", True),
        ("Zählerstand 2.8.1", "export", True),
        ("1-1:1.29.0*255", "import", False),
        ("OBIS 2.9.0", "export", False),
        ("Version 11.8.0", None, None),
        ("import (kWh)", None, None),
    ],
)
def test_an_obis_code_tells_the_direction_and_whether_it_counts(heading, direction, is_register):
    assert declared_in(heading) == Declared(direction=direction, is_register=is_register)


def test_what_a_format_declares_comes_before_the_heading():
    found = Declared(meter="17", is_register=False).completed_by(declared_in("1.8.0"))
    assert found == Declared(meter="17", direction="import", is_register=False)
