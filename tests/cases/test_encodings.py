"""A code page is told from the bytes where they show it."""

import pytest

from cases.text import find_encoding


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Hours;Tromsø\n00\xa0-\xa001;5", "mac_roman"),
        ("Zeit;Zähler\r00:00;5", "mac_roman"),
        ("Zeit;Zähler\r00:00;5", "cp1252"),
        ("Heure;ÊTRE;Œuvre;cœur\r\n00\xa0-\xa001;5", "cp1252"),
    ],
)
def test_mac_roman_is_told_from_windows_1252(text, encoding):
    assert find_encoding(text.encode(encoding)) == encoding
