import errno
import os
import stat
from contextlib import nullcontext

import pytest

from flowscore.errors import FlowscoreError, InputError
from flowscore.files import (
    check_writable,
    decode_text,
    read_bytes,
    write_atomically,
    write_together,
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def failing_with(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.posix
def test_a_new_file_has_the_usual_permissions_and_an_old_one_keeps_its_own(tmp_path):
    usual, new, old = (tmp_path / name for name in ("usual", "Frère Jacques.ly", "old"))
    usual.touch()
    old.touch(mode=0o600)
    write_together([(new, b"new"), (old, b"again")])
    assert contents(tmp_path) == {"usual": b"", new.name: b"new", "old": b"again"}
    assert new.stat().st_mode == usual.stat().st_mode
    assert stat.S_IMODE(old.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("fault", "raised", "words"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (OSError(errno.ENOSPC, "No space left"), FlowscoreError, "the disk is full"),
        (OSError(errno.EACCES, "Denied"), InputError, "no permission"),
    ],
)
def test_a_failed_write_changes_nothing(tmp_path, monkeypatch, fault, raised, words):
    (tmp_path / "tune.pdf").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", failing_with(fault))
    with pytest.raises(raised, match=words):
        write_atomically(tmp_path / "tune.pdf", b"new")
    assert contents(tmp_path) == {"tune.pdf": b"old"}


def test_when_one_of_several_files_fails_none_is_written(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_together([(tmp_path / "a.pdf", b"a"), (tmp_path / "missing" / "b.pdf", b"b")])
    assert contents(tmp_path) == {}


def test_an_output_held_open_elsewhere_is_written_with_the_others_or_stops_them_all(tmp_path):
    first, held = tmp_path / "tune.mid", tmp_path / "tune.pdf"
    write_together([(first, b"old"), (held, b"old")])
    refusal = pytest.raises(InputError, match=r"tune\.pdf: .*another program has it open")
    with held.open("rb"), refusal if os.name == "nt" else nullcontext():
        write_together([(first, b"new"), (held, b"new")])
    expected = b"old" if os.name == "nt" else b"new"
    assert contents(tmp_path) == {"tune.mid": expected, "tune.pdf": expected}


def test_checking_a_place_leaves_nothing_there(tmp_path):
    check_writable(tmp_path / "tune.pdf")
    with pytest.raises(InputError, match="folder does not exist"):
        check_writable(tmp_path / "missing" / "tune.pdf")
    assert contents(tmp_path) == {}


def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"tune")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == b"tune"


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(tmp_path, b"tune")


def test_reads_are_bounded_and_explained(tmp_path):
    (tmp_path / "tune").write_bytes(b"12345")
    assert read_bytes(tmp_path / "tune", 5) == b"12345"
    for name, words in [("tune", "larger than"), ("none", "no such file"), (".", "a folder")]:
        with pytest.raises(InputError, match=words):
            read_bytes(tmp_path / name, 4)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_a_mark(encoding, mark):
    text = 'title "Утро ♭"\r\n'
    assert decode_text((mark + text).encode(encoding), "x") == text


TITLES = {
    "cp1252": "Café|Frère Jacques|Rêverie|Señor|Träumerei|Søren|Fauré – Après|São João|På fjället",
    "cp1250": "Dvořák|Janáček|Łódź|Pieśń|Čas",
    "cp1251": "Утро|Во поле берёза стояла|Щедрик",
}


@pytest.mark.parametrize(
    ("page", "title"), [(page, title) for page in TITLES for title in TITLES[page].split("|")]
)
def test_a_code_page_is_told_from_its_words(page, title):
    text = f"title\u00a0“{title}”\n"
    assert decode_text(text.encode(page), "x") == text


@pytest.mark.parametrize(
    ("page", "title"),
    [("cp1252", "Fête"), ("cp1253", "Τραγούδι"), ("cp932", "さくら"), ("mac-roman", "Café")],
)
def test_a_code_page_in_doubt_is_refused_by_line(page, title):
    with pytest.raises(InputError, match=r"x:2:\d+: .*code page") as caught:
        decode_text(f'bars 8\ntitle "{title}"'.encode(page), "x")
    assert "UTF-8" in caught.value.cure


def test_the_computers_own_code_page_settles_a_doubt(monkeypatch):
    monkeypatch.setattr("flowscore.codepages.getencoding", lambda: "cp1250")
    assert decode_text("Fête".encode("cp1252"), "x") == "Fęte"


@pytest.mark.parametrize(
    ("data", "words"), [(b"PK\3\4\0\0\xff", "not a text file"), (b"\xff\xfea\0b", "damaged")]
)
def test_what_is_not_text_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        decode_text(data, "x")
