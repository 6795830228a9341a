"""Tables that are written in pieces, and those too large to read."""

import gzip

import pandas as pd
import pytest

import heights
from heights.tables import text_output, write_table

FRAME = pd.DataFrame({"id": ["a", "b", "c", 'd,"é', "e\rf"], "height": [1.0, None, -0.25, 4.0, 5.0]})


@pytest.fixture(autouse=True)
def in_pairs(monkeypatch):
    monkeypatch.setattr(text_output, "_ROWS_AT_ONCE", 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_pieces_make_one_text_with_one_kind_of_line_end(tmp_path, encoding):
    write_table(FRAME, tmp_path / "a.csv.gz", decimals={"height": 2}, encoding=encoding)
    expected = FRAME.to_csv(index=False, float_format="%.2f", lineterminator="\r\n")
    assert gzip.decompress((tmp_path / "a.csv.gz").read_bytes()) == expected.encode(encoding)


def test_a_late_letter_that_cannot_be_encoded_leaves_no_output(tmp_path, capsys):
    for path in None, tmp_path / "a.csv":
        with pytest.raises(heights.InputError, match='no "é"'):
            write_table(FRAME, path, encoding="ascii")
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_text_that_memory_cannot_hold_is_refused_with_an_estimate(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("id,latitude,longitude\n" + "A,45.1,7.2\n" * 200_000)
    monkeypatch.setenv("HEIGHTS_MEMORY", "0.25")
    with pytest.raises(heights.InputError, match=r"a\.csv, with 200,001 rows, needs about 0\.3 GiB"):
        heights.read_table(tmp_path / "a.csv")
