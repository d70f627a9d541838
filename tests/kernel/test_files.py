from pathlib import Path

import pytest

from robocore.errors import InputError
from robocore.files import InputFile, save_atomically
from robocore.files.atomic import replacing
from robocore.files.table import parse_table
from robocore.files.text import decode
from robocore.files.yaml_document import parse_yaml


def yaml(text):
    return parse_yaml(text, "f", Path("folder"))


def points(text):
    return [(row.number("x"), row.number("y")) for row in parse_table(text, "f", ("x", "y"), ("kind",))]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_in_any_usual_encoding(encoding):
    assert decode("café\r\nb\rc\n".encode(encoding), "f") == "café\nb\nc\n"


def test_unreadable_files_are_named(tmp_path):
    (tmp_path / "binary").write_bytes(b"\x89PNG\0\0\0\rIHDR")
    for name, message in (
        ("binary", "not a text file"),
        ("gone", "gone: no such file"),
        ("", "cannot be read"),
    ):
        with pytest.raises(InputError, match=message):
            InputFile(tmp_path / name).read_text()
    (tmp_path / "large").write_bytes(b"#" * (2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        InputFile(tmp_path / "large").read_yaml()


def test_yaml_values_know_their_place():
    document = yaml("a: &a {on: no, n: 1e3}\t\nb:\n  <<: *a\n  n: [7, map.pgm]\n")
    assert document.data == {"a": {"on": "no", "n": 1000.0}, "b": {"on": "no", "n": [7, "map.pgm"]}}
    assert document.data["b"]["n"][1].folder == Path("folder")
    assert str(document.place("b", "n", 1)) == "f:4:10"
    assert str(document.place("b", "absent")) == "f:2:1"


def test_a_number_stays_text_where_it_is_marked_so():
    assert yaml("a: !!str 12\nb: '0,5'\nc: 0,5").data == {"a": "12", "b": "0,5", "c": 0.5}


ALIAS_BOMB = "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIAS_BOMB, "more than 100,000 values"),
        ("a: &a [*a]", "nested more than 40"),
        ("a: &a {<<: *a}", "nested more than 40"),
        ("[" * 50 + "]" * 50, "nested more than 40"),
        ("- " * 3000 + "1", "nested more than 40"),
        ("a: 1\na: 2", "f:2:1: a: given twice, first on line 1"),
        ("a:\n\tb: 1", "f:2:1: .*spaces, not tabs"),
        ("a: [1,\nb: 2", "starts on line 1"),
        ("a: !!python/name:os.getcwd ''", "not supported"),
        ("a: !!int x", "not a valid int"),
        ("a: \x07", "not valid YAML"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        yaml(text)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n-1.5,2\n3,0.25\n",
        "x;y\n-1,5;2\n3;0,25",
        "x\ty\n-1,500\t2\n3\t0,25",
        "sep=|\nx|y\n-1.5|2\n3|.25",
        "Hall 2, east\n# x, y in metres\n\n Y , X ,\n,,\n2,\u22121.5,\n# moved\n2.5e-1,+3,\n",
        '"x","y"\n"-1,5", "2"\n"3","0,25"',
        "# y,x\n2,-1.5\n0.25,3",
        '# 5" posts\n,x,y,note\n0,-1.5,2,"two\nlines"\n1,3,0.25',
        "x,y\n-1.5,2\nx,y\n3,0.25",
        "name,x,y\n#1,-1.5,2\n# gone,7,7\n#2,3,0.25\n#end",
        "-1.5,2\n3,0.25",
        "-1,5;2\n3;0,25",
    ],
)
def test_tables_as_people_save_them(text):
    assert points(text) == [(-1.5, 2), (3, 0.25)]


def test_rows_give_text_and_their_place():
    first, second = parse_table('\nStart M,Kind\n1,"bend, left"\n\n2', "f", ["start_m"], ["kind", "speed"])
    assert (first.text("kind"), first.has("speed"), second.has("kind")) == ("bend, left", False, False)
    assert (str(first.place), str(second.place)) == ("f:3", "f:5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "empty"),
        ("x,z\n1,2", "f:1: the header has no column 'y'"),
        ("x,y,X\n1,2,3", "'x' is there twice"),
        ("x,y,kinds\n1,2,a", "did you mean 'kind'"),
        ("1,2\nx,y\n3,4", "f:1: this looks like data"),
        ("x,y\n1,5,2,5", "f:2: .*write decimals with a point"),
        ("1,2\n3", "f:2: expected the cells x, y"),
        ("x,y\n1,", "f:2: y: the cell is empty"),
        ("x,y\n1,nan", "f:2: y: 'nan' is not a number"),
        ("x,y\n#DIV/0!,2", "f:2: x: '#DIV/0!' is not a number"),
        ("x,y\n#N/A,#N/A", "f:2: x: '#N/A' is not a number"),
        ("x,y\n#1,2", "put a space after '#'"),
        ("x,y\n1,1e999", "not a number"),
        ("x,y\n1,2 cm", "not a number"),
        ("x;y\n0,5;1.250", "f:2: y: '1.250' could mean 1.25 or 1250"),
        ('x,y\n0.5,"1,250"', "could mean"),
        ("x\ty\n1\t1,250", "could mean"),
        ('x,y,kind\n1,2,"open\n3,4,b', "f:2: a quote opens here"),
    ],
)
def test_doubtful_tables_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        points(text)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "new" / "file"
    save_atomically(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("file", "old")]
    save_atomically(path, b"new")
    assert path.read_text() == "new"
    with pytest.raises(InputError, match="cannot be saved"):
        save_atomically(path / "below a file", "")
