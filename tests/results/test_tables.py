import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from bubblevis._utils.tables import csv_bytes, read_exact, write_exact
from bubblevis.results.summary import json_bytes

AWKWARD = ["=1+1", "'=1", " +x", "-", "@a", "a;=b", "NA", "", "007", 'a,"b"\r\nc', "żebro 翅片"]


@pytest.mark.parametrize("delimiter", ",;")
def test_no_text_cell_begins_a_formula(delimiter):
    text = csv_bytes(pd.DataFrame({"n": 1, "=zone": AWKWARD})).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]


def test_numbers_and_plain_text_are_untouched():
    table = pd.DataFrame({"time_s": [-0.1 - 0.2, np.nan], "flags": ["cut;small", "fin-tip"]})
    assert csv_bytes(table) == b"time_s,flags\r\n-0.3,cut;small\r\n,fin-tip\r\n"


def test_accents_get_the_mark_that_excel_needs_and_pandas_skips():
    data = csv_bytes(pd.DataFrame({"zone": ["żebro"]}))
    assert data.startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(io.BytesIO(data))["zone"].tolist() == ["żebro"]


def test_the_exact_copy_gives_back_text_types_and_digits(tmp_path):
    full = pd.DataFrame({"zone": AWKWARD, "x": 0.1 + 0.2, "ok": True}).astype({"zone": "str"})
    tables = {"full": full, "empty": full[:0]}
    write_exact(tmp_path / "t.zip", tables)
    for name, table in read_exact(tmp_path / "t.zip", tables).items():
        pd.testing.assert_frame_equal(table, tables[name], check_exact=True)


def test_json_is_strict():
    value = {"a": np.float32("nan"), "b": (np.inf, np.int64(2), np.True_), "c": np.eye(1)}
    assert json.loads(json_bytes(value)) == {"a": None, "b": [None, 2, True], "c": [[1.0]]}
