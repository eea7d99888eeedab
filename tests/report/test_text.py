import csv
import io
import json

import pytest

from pyasp.report.sheets import csv_text
from pyasp.report.text import figure, json_text, listing, percent, table


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (14.0, "14"),
        (0.477123, "0.47712"),
        (100.0, "100"),
        (1e9, "1,000,000,000"),
        (1e-6, "1e-06"),
    ],
)
def test_figure(value, text):
    assert figure(value) == text


def test_a_small_gap_is_not_shown_as_none():
    assert [percent(share) for share in (0, 1e-7, 0.125, 0.99999, 1)] == [
        "0%",
        "<0.1%",
        "12.5%",
        ">99.9%",
        "100%",
    ]


def test_listing():
    assert listing(range(30), 2) == "0, 1 and 28 more"


def test_a_table_aligns_wide_letters_and_spells_out_control_characters():
    lines = table(("Id", "Loss"), [("水管", 1.5), ("\x1b\n", 20.0)], "<>").splitlines()
    assert lines == ["Id      Loss", "------  ----", "水管     1.5", "\\x1b\\n    20"]


def test_json_text_is_json():
    document = {"a": [{"b": [{"c": "é"}], "d": []}, {}], "e": {"f": [[1], [2]]}, "g": None}
    assert json.loads(json_text(document).encode("ascii")) == document


def test_formulas_stay_text_in_csv():
    rows = list(csv.reader(io.StringIO(csv_text(["id"], [["=1+1"], ["@x"], ["-12"], [-1.5], ['a,"b']]))))
    assert [row[0] for row in rows] == ["id", "'=1+1", "'@x", "-12", "-1.5", 'a,"b']
