import pytest

SCALE = "five\n5\n240.\n480.\n720.\n960.\n2/1\n"
SECRET = 'hunter2\nhunter2 "terms"\n'


def draw(client, text, **source):
    request = {"source": {"text": text, **source}, "width": 600, "lines": False}
    return client.post("/api/draw", json=request)


def test_an_error_comes_with_its_place_and_cure(client_on):
    answer = draw(client_on(None), "bars 4\nseed C4 H4")
    assert answer.status_code == 422
    assert [answer.json[name] for name in ("line", "column", "width")] == [2, 9, 2]
    assert "B4" in answer.json["cure"]


def test_a_file_beside_the_spec_is_used(client_on, folder):
    (folder / "five.scl").write_text(SCALE)
    answer = draw(client_on(folder / "a.flow"), 'bars 1\ntuning "five.scl"\nmelody D4:1')
    assert answer.json["notes"][0]["name"] == "D4+40c"


@pytest.mark.parametrize("keyword", ["tuning", "style"])
@pytest.mark.parametrize(
    "name", ["../five.scl", "..\\five.scl", "{root}/five.scl", "link", "../no"]
)
def test_a_file_outside_its_folder_is_not(client_on, folder, keyword, name):
    (folder.parent / "five.scl").write_text(SCALE)
    (folder / "link").symlink_to(folder.parent / "five.scl")
    text = f'bars 1\n{keyword} "{name.format(root=folder.parent.as_posix())}"'
    problem = draw(client_on(folder / "a.flow"), text).json
    assert (problem["line"], problem["message"]) == (
        2,
        "the studio reads only in its own file's folder",
    )


def test_with_no_file_open_none_is_read(client_on, folder, monkeypatch):
    (folder / "five.scl").write_text(SCALE)
    monkeypatch.chdir(folder)
    assert "reads no files" in draw(client_on(None), 'tuning "five.scl"').json["message"]


@pytest.mark.parametrize("keyword", ["tuning", "style"])
def test_an_error_quotes_nothing_of_a_named_file(client_on, folder, keyword):
    (folder / "diary.txt").write_text(SECRET)
    answer = draw(client_on(folder / "a.flow"), f'bars 1\n{keyword} "diary.txt"')
    assert answer.json["message"].startswith('"diary.txt" cannot be used')
    assert answer.json["line"] == 2
    assert "hunter2" not in answer.text


def test_a_score_is_named_by_its_id_and_never_by_a_path(client_on, folder, score_with_gap):
    (folder / "song.xml").write_bytes(score_with_gap)
    answer = draw(client_on(folder / "a.flow"), "", score=str(folder / "song.xml"))
    assert answer.json["message"] == "this score is no longer open"


@pytest.mark.parametrize(
    "body",
    [
        "not json",
        "[]",
        "{}",
        '{"source": {"text": 4}, "at": null}',
        '{"source": {"text": "\\ud800"}, "at": null}',
        '{"source": {"text": "", "path": "x"}, "at": null}',
        '{"source": {"text": ""}, "at": 1e999}',
        pytest.param("[" * 100_000, id="deep"),
    ],
)
def test_a_malformed_request_is_refused(client_on, body):
    answer = client_on(None).post("/api/slide-rule", data=body, content_type="application/json")
    assert answer.status_code == 400
