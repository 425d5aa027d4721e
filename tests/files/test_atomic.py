from pathlib import Path

import pytest

from tailsum.errors import TailsumError
from tailsum.files.atomic import write_atomically


def test_a_full_disk_gives_one_message_and_keeps_the_old_file(tmp_path):
    target = tmp_path / "table.csv"
    target.write_bytes(b"old")
    if not (full := Path("/dev/full")).exists():
        pytest.skip("this system has no /dev/full")
    (tmp_path / ".table.csv.partial").symlink_to(full)
    with pytest.raises(TailsumError, match=r"table\.csv: cannot write: No space left"):
        write_atomically(target, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
