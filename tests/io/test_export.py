import io
import itertools
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from lociv_core import InputError
from lociv_core.io import export


def test_the_guard_is_exactly_reversible():
    for length in range(5):
        for letters in itertools.product("'=-+@1a\t", repeat=length):
            text = "".join(letters)
            assert export.unguard(export.guard(text)) == text


@pytest.mark.parametrize("text", ["=1+1", "@SUM(A1)", "+A1", "-1+2", "\t=1", "-1\n=2"])
def test_formulas_are_guarded(text):
    assert export.guard(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-5", "+1.5e3", "007", "a=b", "'t Zand", ""])
def test_other_text_is_left_alone(text):
    assert export.guard(text) == text


def test_csv_has_a_mark_every_digit_and_no_formula():
    frame = pd.DataFrame({"=name": ["تهران", "=1+1", None], "cost": [0.1 + 0.2, -1e-20, None]})
    expected = "\ufeff'=name,cost\r\nتهران,0.30000000000000004\r\n'=1+1,-1e-20\r\n,\r\n"
    assert export.csv_bytes(frame).decode() == expected
    assert frame.iat[1, 0] == "=1+1"


def test_a_workbook_has_every_digit_and_no_formula():
    data = export.workbook_bytes(
        {"a": pd.DataFrame({"id": ["=1+1", "007"], "x": [0.1 + 0.2, None]})}
    )
    cells = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name("a").to_python()
    assert cells == [["id", "x"], ["=1+1", 0.1 + 0.2], ["007", ""]]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_a_table_too_long_for_a_sheet_is_refused_not_cut():
    with pytest.raises(InputError, match="zip"):
        export.workbook_bytes({"lanes": pd.DataFrame({"x": range(1_048_576)})})


def test_a_failed_write_leaves_the_earlier_files_whole(tmp_path, monkeypatch):
    export.write_folder(tmp_path, {"a": b"old", "b": b"old"})
    outcomes = iter([None, OSError("disk full")])

    def sync(_):
        if failure := next(outcomes):
            raise failure

    monkeypatch.setattr(export.os, "fsync", sync)
    with pytest.raises(OSError, match="disk full"):
        export.write_folder(tmp_path, {"a": b"new", "c": b"new"}, replacing=["b"])
    left = {path.name: path.read_bytes() for path in Path(tmp_path).iterdir()}
    assert left == {"a": b"old", "b": b"old"}
