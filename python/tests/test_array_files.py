"""The arrays that a command line names are read as people save them."""

import numpy as np
import pytest
from straggler._array_file import read_array


@pytest.mark.parametrize(
    "data",
    [
        b"1 2.5\n3 4\n",
        b"\xef\xbb\xbfa,b\r\n1, 2.5\r\n\r\n3,4",
        b'sep=;\n"a";"b"\n1;2,5\n3;4\n;\n',
        "# made by hand\r1\t2.5\r3\t4  # last\r".encode("utf-16"),
    ],
)
def test_text_reads_alike_in_any_dialect(data, tmp_path):
    (path := tmp_path / "array").write_bytes(data)
    assert read_array(path).tolist() == [[1, 2.5], [3, 4]]


def test_a_numpy_file_is_read_unless_it_is_cut_short(tmp_path):
    np.save(path := tmp_path / "array.npy", np.arange(100))
    assert read_array(path).tolist() == list(range(100))
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ValueError, match="100"):
        read_array(path)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "no numbers"), ("1 2\n3\n", "line 2 has 1 numbers"), ("9" * 30, "more than 64 bits")],
)
def test_bad_text_is_refused_with_its_cause(text, complaint, tmp_path):
    (path := tmp_path / "array").write_text(text)
    with pytest.raises(ValueError, match=complaint):
        read_array(path)
