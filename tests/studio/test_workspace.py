import pytest

from flowscore import InputError


def save(client, text, version):
    return client.post("/api/save", json={"text": text, "version": version})


def opened(client):
    return client.get("/api/start").json["opened"]


def test_a_new_file_is_made_only_by_saving(client_on, folder):
    client = client_on(folder / "new.flow")
    version = opened(client)["version"]
    assert list(folder.iterdir()) == []
    version = save(client, 'title "Пе́сня"\n', version).json["version"]
    assert save(client, 'title "Да"\n', version).status_code == 200
    assert (folder / "new.flow").read_bytes() == 'title "Да"\n'.encode()


def test_windows_text_is_read_and_keeps_its_line_ends(client_on, folder):
    file = folder / "tune.flow"
    file.write_bytes('title "Café"\r\nbars 4\r\n'.encode("utf-16"))
    client = client_on(file)
    assert "Café" in opened(client)["text"]
    save(client, "bars 8\nleap 2\n", opened(client)["version"])
    assert file.read_bytes() == b"bars 8\r\nleap 2\r\n"


def test_a_utf8_byte_order_mark_is_hidden_and_kept(client_on, folder):
    file = folder / "tune.flow"
    file.write_text("bars 4", "utf-8-sig")
    client = client_on(file)
    assert opened(client)["text"] == "bars 4"
    save(client, "bars 8", opened(client)["version"])
    assert file.read_bytes() == "bars 8".encode("utf-8-sig")


@pytest.mark.parametrize("existed", [True, False])
def test_each_change_on_disk_needs_its_own_consent(client_on, folder, existed):
    file = folder / "tune.flow"
    if existed:
        file.write_text("bars 4")
    client = client_on(file)
    version = opened(client)["version"]
    for theirs in ("bars 5", "bars 6"):
        file.write_text(theirs)
        refusal = save(client, "mine", version)
        assert (refusal.status_code, refusal.json["on_disk"]["text"]) == (409, theirs)
        assert file.read_text() == theirs
        version = refusal.json["on_disk"]["version"]
    save(client, "mine", version)
    assert file.read_text() == "mine"


def test_a_score_is_never_overwritten(client_on, folder, score_with_gap):
    file = folder / "song.musicxml"
    file.write_bytes(score_with_gap)
    assert save(client_on(file), "bars 4", "absent").status_code == 422
    assert file.read_bytes() == score_with_gap


def test_an_uploads_name_is_not_a_path(client_on, folder, tmp_path, score_with_gap):
    client = client_on(folder / "tune.flow")
    answer = client.post("/api/open?name=../my tünes/song.xml", data=score_with_gap)
    assert answer.json["name"] == "song.xml"
    assert [path.parent.name for path in tmp_path.rglob("*.xml")] == ["scratch"]


def test_old_uploads_are_dropped(client_on, tmp_path):
    client = client_on(None)
    for number in range(12):
        client.post("/api/open?name=song.xml", data=str(number))
    assert len(list((tmp_path / "scratch").iterdir())) == 8


@pytest.mark.parametrize(
    ("name", "message"),
    [("song.sib", "Export"), ("lost.mxl", "no such file"), ("lost/a.flow", "folder")],
)
def test_what_cannot_be_opened_is_refused_at_the_start(client_on, folder, name, message):
    with pytest.raises(InputError, match=message):
        client_on(folder / name)
