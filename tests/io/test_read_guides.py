"""Guides from a CSV file."""

import pytest

from skwlct import Guide


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "guides.csv").write_text(text, encoding)
    guides = Guide.read_csv(path)
    return [(own.times.tolist(), own.frequency.tolist(), own.orders, own.exact) for own in guides]


def test_guides_keep_their_order_and_state_their_settings_once(tmp_path):
    text = "guide,time,frequency,orders,exact\nz,2,30\na,1,9,,\nz,0,20,2.5 1,TRUE\na,2,\n"
    assert read(tmp_path, text) == [([0, 2], [20, 30], (1, 2.5), True), ([1], [9], "auto", False)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,frequency\n0.5,40\n1,41.5", "utf-8-sig"),
        ("voice,time,fundamental\n3,0.5,40\n3,1,41.5\n", "utf-8"),
        ("Owls\n\nFrequency (Hz);Time [s];note\n40;0,5;é\n;;\n41,5;1;\n", "cp1252"),
        ('"time"\t"frequency"\r\n0.5\t40\r\n# Unsure.\r\n1\t41.5\r\n', "utf-16"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [([0.5, 1], [40, 41.5], "auto", False)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time (ms),frequency\n1,2", "No header"),
        ("time,frequency\n", "No row"),
        ("time,time,frequency\n1,2,3", "Two columns"),
        ("time,frequency\n1,5,40", "Line 2 has 3 fields"),
        ("time;frequency\n1;1,234", "thousands"),
        ("time,frequency\n1,2\n2,3 kHz", "Line 3 has '3 kHz'"),
        ("time,frequency\n1,2\n,3", "Line 3 has a frequency but no time"),
        ("guide,time,frequency\na,1,2\n,2,3", "Line 3 names no guide"),
        ("time,frequency,exact\n1,2,maybe", "'true' or 'false'"),
        ("time,frequency,orders\n1,2,1\n2,2,1 2", "Line 3 .* unlike"),
        ("guide,time,frequency\na,1,2\na,1,3", "Guide 'a', from line 2: .* two frequencies"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=rf"guides\.csv: .*{cause}"):
        read(tmp_path, text)
