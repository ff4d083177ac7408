import pytest

from scenario.errors import InputError, Notice
from scenario.files.text import read_text

TEXT = 'name = "Élans \u2013 Mégantic"\nyears = 20\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


def test_one_windows_byte_does_not_garble_the_utf8_around_it(tmp_path):
    (tmp_path / "f").write_bytes("été ".encode() + "à".encode("cp1252"))
    assert read_text(tmp_path / "f") == "été à"


def test_another_code_page_is_pointed_out(tmp_path):
    (tmp_path / "f").write_bytes("name\nжилищ\n".encode("cp1251"))
    with pytest.warns(Notice, match="line 2: read as Windows-1252"):
        read_text(tmp_path / "f")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (bytes(range(128)), "not a text file"),
        (b"\x89PNG\r\n\x1a\n\x81\x8d", "not text in UTF-8"),
        ("wolf".encode("utf-16")[:-1], "damaged"),
        (b"x" * 201, "limit of 200 bytes"),
    ],
)
def test_refusals(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "f", max_bytes=200)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
