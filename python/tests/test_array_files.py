"""The arrays that a command line names. The engine's own tests have the dialects of text."""

import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray
from straggler._script import _Option

TABLE = pd.DataFrame({"rate": [4.5, 12.0, 1.25], "staff": [1, 2, 3]}, index=["a", "b", "c"])


def read(path, annotation=np.ndarray):
    return _Option("table", annotation, None).parse(str(path))


@pytest.mark.parametrize(
    "save",
    [
        lambda path: np.savetxt(path, TABLE, header="rate staff"),
        lambda path: TABLE.to_csv(path),
        lambda path: TABLE.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        lambda path: TABLE.to_csv(path, sep="\t", index_label="shift"),
        lambda path: pd.DataFrame(TABLE.to_numpy()).to_csv(path),
    ],
)
def test_what_numpy_and_pandas_write_reads_back(save):
    save("table")
    assert read("table").tolist() == TABLE.to_numpy().tolist()


def test_an_array_has_the_type_of_its_text_or_of_its_annotation(tmp_path):
    (path := tmp_path / "array").write_text("1\n2\n")
    assert read(path).dtype == np.int64 and read(path).tolist() == [1, 2]
    assert read(path, NDArray[np.float64]).dtype == np.float64
    np.savetxt(path, [[0, 5], [5, 6]])
    array = read(path, NDArray[np.int64])
    assert array.dtype == np.int64 and array.flags.writeable
    path.write_text("1.5")
    with pytest.raises(ValueError, match="not ints"):
        read(path, NDArray[np.int64])


def test_a_numpy_file_is_read_unless_it_is_cut_short(tmp_path):
    np.save(path := tmp_path / "array.npy", np.arange(100))
    assert read(path).tolist() == list(range(100))
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ValueError, match="100"):
        read(path)


def test_a_header_that_could_be_data_is_refused():
    pd.Series([4.5, 12.0]).to_csv("table", index=False)
    with pytest.raises(ValueError, match="line 1: `0` could be data, or a header"):
        read("table")
