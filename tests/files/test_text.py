import pytest

from tailsum.errors import TailsumError
from tailsum.files.text import read_text

TEXT = "name: crédit\nalpha: 1.5\n"


def read(tmp_path, content):
    path = tmp_path / "file"
    path.write_bytes(content)
    return read_text(path, max_bytes=1000)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_every_unicode_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_a_code_page_is_not_guessed_silently(tmp_path):
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert read(tmp_path, TEXT.encode("cp1252")) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "a workbook"),
        (b"a: 1\nb: \x01", "line 2: not text"),
        (TEXT.encode("utf-16")[:-1], "no encoding that can be read"),
        (b"a" * 1001, "limit of 1,000 bytes"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    with pytest.raises(TailsumError, match=message):
        read(tmp_path, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(TailsumError, match="absent: cannot read: No such file"):
        read_text(tmp_path / "absent", max_bytes=10)
