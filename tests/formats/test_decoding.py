import pytest

from tests.formats.uploading import pointers, read, refusal


def table(name, encoding):
    return f"Town;Rent\n{name};1\nOther;2\n".encode(encoding)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("name", ["Besançon « créée » 5 m² €", "Größe", "São João", "Bodø"])
def test_unicode_and_western_text_need_no_parameter(name, encoding):
    assert name in read(table(name, encoding)).table


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Wrocław", "cp1250"),
        ("Třebíč", "cp1250"),
        ("Αθήνα", "cp1253"),
        ("北京", "gbk"),
        ("大阪", "cp932"),
    ],
)
def test_another_code_page_is_asked_for_and_previewed(name, encoding):
    error = refusal(table(name, encoding))
    assert pointers(error) == ["/query/encoding"]
    assert name in error.detail
    assert name in read(table(name, encoding), encoding=encoding).table


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("東京タワーと大阪のホテル", "cp932"),
        ("北京市朝阳区的中学和上海市浦东新区的大学以及广州天河区图书馆", "gbk"),
        ("서울특별시 강남구와 부산광역시 해운대구의 아파트 단지", "cp949"),
        ("臺北市信義區與高雄市左營區的學校", "cp950"),
    ],
)
def test_enough_east_asian_text_tells_its_code_page(name, encoding):
    answer = read(table(name, encoding))
    assert name in answer.table
    assert encoding in answer.notes


def test_bytes_that_are_utf8_by_chance_are_noted():
    assert "`encoding`" in read("Town;Rent (元)\nA;1\nB;2\n".encode("gbk")).notes


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    answer = read("Town;Rent\nKöln;1\n".encode() + "Sète;2\n".encode("cp1252"))
    assert list(answer.table) == ["Köln", "Sète"]
    assert "stray" in answer.notes


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "unicode_escape", "ascii", "a\0"])
def test_an_encoding_that_does_not_fit_is_refused(encoding):
    assert pointers(refusal(table("Köln", "utf-8"), encoding=encoding)) == ["/query/encoding"]
