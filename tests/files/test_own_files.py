import pytest

from tailsum import TailsumError
from tailsum.files.atomic import LEDGER, write_own_files

FIRST = {"factors.yaml": b"one\n", "loadings.csv": b"two\n"}
SECOND = {"factors.yaml": b"three\n", "loadings.csv": b"four\n"}


def held(folder):
    return {name: (folder / name).read_bytes() for name in FIRST}


def test_a_fit_replaces_the_files_of_an_earlier_one_whatever_their_line_ends(tmp_path):
    write_own_files(tmp_path, FIRST)
    (tmp_path / "loadings.csv").write_bytes(b"two\r\n")
    write_own_files(tmp_path, SECOND)
    assert held(tmp_path) == SECOND


@pytest.mark.parametrize("name", FIRST)
def test_an_edited_file_stops_every_write_until_it_is_moved(tmp_path, name):
    write_own_files(tmp_path, FIRST)
    (tmp_path / name).write_bytes(b"mine\n")
    with pytest.raises(TailsumError, match=f"{name}: this file was edited"):
        write_own_files(tmp_path, SECOND)
    assert held(tmp_path) == FIRST | {name: b"mine\n"}
    (tmp_path / name).rename(tmp_path / "kept")
    write_own_files(tmp_path, SECOND)
    assert held(tmp_path) == SECOND


@pytest.mark.parametrize("ledger", [b"", b"[]", b'{"sha256": 3}', b'{"sha256": {"a": 1}}', b"\xff"])
def test_a_damaged_ledger_vouches_for_no_file(tmp_path, ledger):
    write_own_files(tmp_path, FIRST)
    (tmp_path / LEDGER).write_bytes(ledger)
    with pytest.raises(TailsumError, match="no fit wrote it"):
        write_own_files(tmp_path, SECOND)
