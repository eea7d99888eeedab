import gzip

import pytest

from pyasp import limits
from pyasp.network.formats.decoding import CODE_PAGE_VARIABLE
from pyasp.network.formats.text import check_keys, parse_toml, read_json, read_text
from tests.network.samples import refusal

TEXT = "name = 'Béziers 水'\nsize = 3\n"


def read_toml(path):
    return parse_toml(read_text(path), path)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_in_any_form(save, codec, end):
    assert read_text(save(TEXT.replace("\n", end).encode(codec))) == TEXT


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp1252", "Béziers Müller"),
        ("cp1252", "Estação"),
        ("cp1252", "É1 Ñ2"),
        ("cp1252", "l\u2019été"),
        ("gbk", "水厂 节点1"),
        ("gbk", "J管"),
        ("gbk", "管道1 管道2"),
        ("cp1251", "Ключ-1 Шлюз"),
        ("cp932", "ポンプ 配水池"),
    ],
)
def test_legacy_code_pages(save, codec, names):
    assert read_text(save(f"{names} 1 2\n".encode(codec))) == f"{names} 1 2\n"


def test_a_stray_byte_does_not_spoil_utf8(save):
    assert read_text(save("café 水".encode() + b" ; 20\xb0")) == "café 水 ; 20°"


def test_a_named_code_page_wins(save, monkeypatch):
    path = save("Łódź".encode("cp1250"))
    monkeypatch.setenv(CODE_PAGE_VARIABLE, "cp1250")
    assert read_text(path) == "Łódź"
    monkeypatch.setenv(CODE_PAGE_VARIABLE, "polish")
    assert "unknown code page 'polish'" in refusal(read_text, path)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_text, b"PK\x03\x04...", "Excel workbook"),
        (read_text, gzip.compress(b"text"), "gzip"),
        (read_text, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (read_text, "a\nb".encode("utf-16")[:-1], "line 2: not valid utf-16"),
        (read_json, '{"a": 1,\n}', "line 2, column 1: not valid JSON: remove the comma"),
        (read_json, '{"a": [1', "ends too early"),
        (read_json, '{"a": 1 // one\n}', "no comments"),
        (read_json, "{'a': 1}", "double quotes"),
        (read_json, '{"a": 1, "b": 2, "a": 3}', "the key 'a' stands twice"),
        (read_json, "9" * 5000, "too many digits"),
        (read_json, "[" * 33 + "]" * 33, "nested too deeply"),
        (read_json, "[" * 100_000, "nested too deeply"),
        (read_toml, "a = " + "[" * 100_000, "nested too deeply"),
        (read_toml, "a = 1\nb = \n", "line 2"),
        (read_toml, 'a = "C:\\Users\\me"', "Windows path"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "",
)
def test_refusals_name_file_and_cause(save, reader, content, message):
    path = save(content)
    told = refusal(reader, path)
    assert told.startswith(str(path))
    assert message in told


def test_nesting_up_to_the_limit_is_read(save):
    assert read_json(save("[" * limits.MAX_NESTING + "]" * limits.MAX_NESTING))


def test_file_size_limit(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    assert read_text(save("x" * 10)) == "x" * 10
    assert "too large" in refusal(read_text, save("x" * 11))


def test_missing_file_and_folder(tmp_path):
    assert "no such file" in refusal(read_text, tmp_path / "absent")
    assert "a folder" in refusal(read_text, tmp_path)


def test_keys():
    known = ["teams", "depot"]
    assert refusal(check_keys, {"team": 1}, known, "f") == "f: unknown key 'team'; did you mean 'teams'?"
    assert refusal(check_keys, {"x": 1}, known, "f") == "f: unknown key 'x'; the keys are teams, depot"
    assert refusal(check_keys, {"teams": 1}, known, "f", ["depot"]) == "f: the key 'depot' is missing"
    assert "expected keys" in refusal(check_keys, 3, known, "f")
