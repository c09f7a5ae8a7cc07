import csv

import pandas as pd

from autowrap.results.csv_files import write_csv


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "-2+cmd|x", "-0.21", "-1e-3 to -2", 'a,"b"', None]
    table = pd.DataFrame({"+name": pd.array(texts, dtype="string"), "x": -0.1})
    write_csv(table, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        names, numbers = zip(*csv.reader(file), strict=True)
    assert names == ("'+name", "'=1+1", "'@SUM(A1)", "'-2+cmd|x", *texts[3:-1], "")
    assert set(numbers) == {"x", "-0.1"}


def test_an_empty_table_keeps_its_columns(tmp_path):
    write_csv(pd.DataFrame(columns=["a", "b"]), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == "a,b\n"
