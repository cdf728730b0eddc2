"""The studio end to end, in real Chromium."""

import re
from contextlib import ExitStack
from io import BytesIO
from zipfile import ZipFile

import pytest

from benchmarks.judges.browser import CHROMIUM, LAPTOP, PATIENCE_MS, chromium, expect, settled
from flowscore import complete, compose
from flowscore.studio.serving import serving

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")

TUNE = 'title "Four"  # mine\nkey C\nbars 4\nrange C4..C5\n'
THREE_TONES = "key C\nbars 1\nrange C4..C5\nmelody E4:4 D4:4 C4:2\n"
SPY_ON_SOUND = """
window.heard = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  heard.push(Math.round(this.frequency.value));
  start.call(this, when);
};
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def studio(browser, folder):
    """Opens the studio on a file. A script error, or a request to anywhere else, fails the test."""
    faults = []

    def open_on(content, name="tune.flow", overrides=()):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        address = stack.enter_context(serving(folder / name, overrides=overrides))
        page = stack.enter_context(browser.new_context(viewport=LAPTOP)).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(SPY_ON_SOUND)
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: address in sent.url or faults.append(sent.url))
        page.goto(address)
        settled(page)
        return page

    with ExitStack() as stack:
        yield open_on
    assert faults == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def spec_box(page):
    return page.get_by_role("textbox", name="Spec")


def text_once(page, pattern):
    expect(spec_box(page)).to_have_value(re.compile(pattern))
    settled(page)
    return spec_box(page).input_value()


def heads(page):
    return page.locator("#score .note[id^=note-]")


def choose(page, menu, item):
    page.locator("summary", has_text=menu).click()
    page.get_by_role("button", name=re.compile(item)).click()


def downloaded(page, extension):
    with page.expect_download() as download:
        choose(page, "Download", rf"\.{extension}$")
    return download.value.suggested_filename, download.value.path().read_bytes()


def in_bar(melody, number):
    return [(note.offset, note.duration, note.pitch) for note in melody.notes if note.bar == number]


def test_typing_redraws_and_an_error_keeps_the_score_and_the_text(studio):
    page = studio(THREE_TONES)
    expect(heads(page)).to_have_count(3)
    spec_box(page).fill("bars 2\n")
    page.keyboard.type("rhythm 4\nseed C4 H4")
    expect(page.locator("#problem")).to_contain_text('Line 3: "H4" is not a pitch')
    expect(page.locator("#highlighted mark")).to_have_text("H4")
    expect(page.locator("#highlighted .keyword")).to_have_text(["bars", "rhythm", "seed"])
    expect(page.get_by_text("The last good score")).to_be_visible()
    expect(heads(page).first).to_be_visible()
    assert spec_box(page).input_value() == "bars 2\nrhythm 4\nseed C4 H4"
    page.keyboard.press("Backspace")
    page.keyboard.press("Backspace")
    settled(page)
    expect(heads(page)).to_have_count(8)
    expect(page.locator(".flow-column")).to_have_count(8)
    expect(page.locator("#problem")).to_be_empty()


def test_an_answer_that_typing_has_overtaken_is_dropped(studio):
    page = studio(TUNE)
    held = []
    page.route("**/api/draw", lambda route: held.append(route))

    def next_request():
        for _ in range(PATIENCE_MS // 20):
            if held:
                break
            page.wait_for_timeout(20)
        return held.pop()

    spec_box(page).fill('title "Old"\nbars 1')
    overtaken = next_request()
    spec_box(page).fill('title "New"\nbars 1')
    overtaken.continue_()
    latest = next_request()
    assert page.locator("#title").inner_text() == "Four"
    latest.continue_()
    expect(page.locator("#title")).to_have_text("New")


def test_takes_keeping_and_recomposing(studio):
    page = studio(TUNE)
    button(page, "Next take").click()
    second = compose(text_once(page, "take 2"))
    expect(heads(page)).to_have_count(len(second.notes))
    assert second.notes != compose(TUNE).notes
    page.get_by_label("Keep bar 2").check()
    spec_box(page).fill(f"{TUNE}take 2\ntempo 80\n")
    settled(page)
    button(page, "Recompose the rest").click()
    text = text_once(page, "take 3")
    third = compose(text)
    assert text.startswith(TUNE)
    assert in_bar(third, 2) == in_bar(second, 2)
    assert any(in_bar(third, bar) != in_bar(second, bar) for bar in (1, 3, 4))
    expect(heads(page)).to_have_count(len(third.notes))
    page.get_by_label("Keep bar 2").uncheck()
    button(page, "Previous take").click()
    assert text_once(page, "take 2") == f"{TUNE}take 2\ntempo 80\n"
    page.get_by_label("keep all").check()
    button(page, "Keep every bar").click()
    assert all(note.given for note in compose(text_once(page, "melody")).notes)


def test_the_slide_rule_by_keyboard(studio):
    page = studio(THREE_TONES)
    page.get_by_role("application", name="Notes").focus()
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#why")).to_contain_text("C4, bar 1: flow")
    settled(page)
    lines = page.locator("#rule svg").inner_html()
    requests = []
    page.on("request", lambda sent: "/api/" in sent.url and requests.append(sent.url))
    page.keyboard.press("ArrowDown")
    rule = page.get_by_role("slider", name="Slide rule")
    expect(rule).to_have_attribute(
        "aria-valuetext", re.compile(r"B3; flow 0\.\d\d; breaks range; .")
    )
    assert page.locator("#rule svg").inner_html() != lines
    assert page.evaluate("heard")[:2] == [247, 494]
    assert requests == []
    page.keyboard.press("Enter")
    assert text_once(page, "B3") == THREE_TONES.replace("C4:2", "B3:2")
    page.keyboard.press("Control+z")
    expect(spec_box(page)).to_have_value(THREE_TONES)
    page.keyboard.press("Control+Shift+z")
    expect(spec_box(page)).to_have_value(re.compile("B3"))


def test_the_slide_rule_by_mouse(studio):
    page = studio(THREE_TONES)
    page.locator("#note-1 .notehead").click(force=True)
    expect(page.locator("#tone-name")).to_have_text("D4")
    key = page.locator("#rule .pressed").bounding_box()
    strip = page.locator("#rule .strip.moving").bounding_box()
    x, y = strip["x"] + strip["width"] / 2, strip["y"] + strip["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 5 * key["height"], steps=3)
    page.mouse.up()
    expect(page.locator("#tone-name")).to_have_text("G4")
    button(page, "Keep this tone").click()
    assert text_once(page, "G4") == THREE_TONES.replace("D4", "G4")


def test_a_melody_from_a_blank_page_loses_no_quick_key(studio):
    page = studio(TUNE)
    choose(page, "New", "Blank page")
    page.get_by_label("Length of the new note").select_option(label="Half")
    button(page, "Add a note").click()
    up_a_tone = ("ArrowUp", "ArrowUp")
    for key in ("Enter", *up_a_tone, "4", ".", "Enter", *up_a_tone, "2", "Enter"):
        page.keyboard.press(key)
    assert text_once(page, "E4").endswith("bars 2\nmelody C4:2 D4:4. E4:8~ |\n  E4:4. r2 r8\n")


def test_playing_lights_the_sounding_note_and_uses_the_spectrum(studio):
    page = studio("tempo 10\nbars 3\nspectrum 1 2.1\nmelody A4:1~ | A4:1~ | A4:2 C4:2")
    button(page, "Play").click()
    expect(page.locator("#note-0")).to_have_class(re.compile("sounding"))
    assert page.evaluate("heard") == [440, 924]
    button(page, "Stop").click()
    expect(page.locator(".sounding")).to_have_count(0)


def test_saving_asks_before_it_overwrites_a_change_on_disk(studio, folder):
    page, file = studio(TUNE), folder / "tune.flow"
    spec_box(page).fill("bars 1")
    page.keyboard.press("Control+s")
    expect(page.locator("#unsaved")).to_be_hidden()
    assert file.read_text("utf-8") == "bars 1"
    file.write_text("bars 3")
    spec_box(page).fill("bars 2")
    button(page, "Save").click()
    button(page, "Cancel").click()
    assert file.read_text("utf-8") == "bars 3"
    button(page, "Save").click()
    button(page, "Load that version").click()
    expect(spec_box(page)).to_have_value("bars 3")
    button(page, "Undo").click()
    file.write_text("bars 4")
    button(page, "Save").click()
    button(page, "Overwrite it").click()
    expect(page.locator("#unsaved")).to_be_hidden()
    assert file.read_text("utf-8") == "bars 2"


def test_every_format_downloads(studio):
    page = studio(THREE_TONES)
    marks = {"pdf": b"%PDF", "png": b"PNG", "svg": b"<svg", "ly": b"\\version", "mxl": b"PK"}
    marks |= {"musicxml": b"<?xml", "mid": b"MThd", "wav": b"RIFF", "json": b"{"}
    for extension, mark in marks.items():
        name, content = downloaded(page, extension)
        assert name == f"tune.{extension}"
        assert mark in content[:300]


def test_several_pages_download_as_a_zip(studio):
    page = studio("bars 36\nrhythm 4\nstyle paper\nannotate")
    name, content = downloaded(page, "svg")
    pages = ZipFile(BytesIO(content))
    assert name == "tune-svg.zip"
    assert pages.namelist()[:2] == ["page1.svg", "page2.svg"]
    assert b"<svg" in pages.read("page2.svg")


def test_undo_leads_out_of_a_recomposition_that_no_melody_fits(studio):
    text = "key C\nbars 2\nform A A\ndiatonic\nmelody F#4:1 | C4:1\n"
    page = studio(text)
    page.get_by_label("Keep bar 2").uncheck()
    button(page, "Recompose the rest").click()
    expect(page.locator("#problem code", has_text="diatonic")).to_have_text("diatonic")
    button(page, "Undo").click()
    assert text_once(page, "C4:1") == text
    expect(page.locator("#problem")).to_be_empty()


def test_a_tick_does_not_move_the_score_on_a_tablet(studio):
    page = studio(TUNE)
    page.set_viewport_size({"width": 820, "height": 1100})
    before = page.locator("#desk").bounding_box()
    page.get_by_label("Keep bar 2").check()
    assert page.locator("#desk").bounding_box() == before


@pytest.mark.parametrize("uploaded", [False, True])
def test_a_score_is_opened_completed_and_downloaded(studio, folder, score_with_gap, uploaded):
    score = folder / "song.musicxml"
    score.write_bytes(score_with_gap)
    page = studio(TUNE) if uploaded else studio(score_with_gap, score.name)
    if uploaded:
        with page.expect_file_chooser() as sampler:
            button(page, "Open").click()
        sampler.value.set_files(score)
    expect(page.locator("#title")).to_have_text("Gap")
    expect(page.locator(".note.fresh").first).to_be_visible()
    expect(page.locator("#ticks input")).to_have_count(1)
    button(page, "Next take").click()
    text_once(page, "take 2")
    expected = complete(score, take=2).musicxml
    assert downloaded(page, "musicxml") == ("song-completed.musicxml", expected)
    page.get_by_label("Add bars").fill("2")
    expect(page.locator("#score .measure")).to_have_count(6)
    page.get_by_label("Rewrite bars").fill("99")
    expect(page.locator("#problem")).to_contain_text("use “Add bars”")
    with page.expect_download() as download:
        page.keyboard.press("Control+s")
    assert download.value.suggested_filename == "song.flow"
    assert score.read_bytes() == score_with_gap


def test_another_spec_is_not_saved_over_the_opened_one(studio, folder):
    page = studio(TUNE)
    other = {"name": "other.flow", "mimeType": "text/plain", "buffer": THREE_TONES.encode("utf-16")}
    page.locator("#chooser").set_input_files(other)
    expect(spec_box(page)).to_have_value(THREE_TONES)
    with page.expect_download() as download:
        button(page, "Save").click()
    assert download.value.path().read_text("utf-8") == THREE_TONES
    assert (folder / "tune.flow").read_text("utf-8") == TUNE


def test_html_in_a_title_or_an_error_stays_text(studio):
    markup = "<img src=x onerror=alert(1)><b>&amp;"
    page = studio(f'title "{markup}"\ncomposer "{markup}"\nbars 1')
    expect(page.locator("#title")).to_have_text(markup)
    expect(page.locator("#byline")).to_contain_text(markup)
    spec_box(page).fill(f'title "{markup}"\n<b>bold</b>')
    expect(page.locator("#problem")).to_contain_text("<b>bold</b>")
    expect(page.locator("main img, main b")).to_have_count(0)


JIG = "key G\ntime 6/8\npickup 8\nbars 8\nform A A B B\nrepeats\ntempo 300\n"
LABELS = """() => {
  const labels = `h1, .file, summary, nav > button, .bar > *, #reading span,
    #title, #byline, #all, #ticks label`;
  const figures = "#score .flow-lines text";
  const ink = (element) => {
    const range = new Range();
    range.selectNodeContents(element);
    return range;
  };
  const boxes = (what) => [...document.querySelectorAll(what)]
    .filter((each) => each.textContent.trim() && each.checkVisibility())
    .map((each) => [each.textContent.trim(), ink(each).getBoundingClientRect()]);
  const ours = boxes(labels);
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  return ours.flatMap(([name, box], at) => [...ours.slice(at + 1), ...boxes(figures)]
    .filter(([, other]) => overlap(box, other)).map(([other]) => [name, other]));
}"""


def test_changing_a_note_keeps_its_bar_alone(studio):
    page, before = studio(TUNE), compose(TUNE)
    page.locator("#note-0 .notehead").click(force=True)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    changed = compose(text_once(page, "melody"))
    assert [note.pitch for note in changed.notes[1:]] == [note.pitch for note in before.notes[1:]]
    expect(page.locator("#ticks input:checked")).to_have_count(1)
    button(page, "Next take").click()
    after = compose(text_once(page, "take 2"))
    assert in_bar(after, 1) == in_bar(changed, 1)
    assert not after.notes[-1].given


def test_the_cursor_goes_back_at_a_repeat_and_a_tick_keeps_every_pass(studio):
    page = studio("key C\nbars 2\nform A A\nrepeats\ntempo 200\nmelody C4:2 E4 | C4 E4")
    expect(heads(page)).to_have_count(2)
    page.evaluate("""() => {
      window.lit = [];
      const seen = ([{ target }]) => lit.push(document.querySelector(".note.sounding")?.id);
      new MutationObserver(seen).observe(score, { subtree: true, attributeFilter: ["class"] });
    }""")
    button(page, "Play").click()
    page.wait_for_function("() => lit.length && play.textContent === 'Play'")
    assert list(filter(None, page.evaluate("lit"))) == ["note-0", "note-1"] * 2
    spec_box(page).fill(JIG)
    settled(page)
    page.get_by_label("Keep bar 1", exact=True).check()
    button(page, "Next take").click()
    after, before = compose(text_once(page, "take 2")), compose(JIG)
    assert [in_bar(after, bar) for bar in (1, 3)] == [in_bar(before, bar) for bar in (1, 3)]
    expect(page.get_by_label("Keep bar 1", exact=True)).to_be_checked()


def test_play_sounds_the_chords_unless_the_melody_is_wanted_alone(studio):
    page = studio("tempo 10\nbars 1\nspectrum 1 2\nchords F\nmelody A5:1")
    for is_alone in (False, True):
        page.get_by_label("Melody alone").set_checked(is_alone)
        page.evaluate("heard.length = 0")
        button(page, "Play").click()
        expect(page.locator("#note-0")).to_have_class(re.compile("sounding"))
        assert (page.evaluate("heard") == [880, 1760]) == is_alone
        button(page, "Stop").click()


def test_set_opens_the_text_changed_and_unsaved(studio):
    page = studio(TUNE, overrides=["bars 2"])
    expect(spec_box(page)).to_have_value(TUNE.replace("bars 4", "bars 2"))
    expect(page.locator("#unsaved")).to_be_visible()


def test_a_notice_is_shown_beside_the_score(studio):
    page = studio('lyrics "The frumious river runs down"')
    expect(page.locator("#notices")).to_contain_text('Line 1: "frumious" is not in the dictionary')
    expect(page.locator("#highlighted .doubtful mark")).to_have_text("frumious")
    expect(page.locator("#score")).to_contain_text("fru")


@pytest.mark.parametrize("answer", ["Save", "Discard them", "Cancel"])
def test_opening_another_file_offers_to_save_first(studio, folder, answer):
    page = studio(THREE_TONES)
    spec_box(page).fill("bars 1")
    other = {"name": "other.flow", "mimeType": "text/plain", "buffer": b"bars 2"}
    page.locator("#chooser").set_input_files(other)
    page.locator("dialog").get_by_role("button", name=answer).click()
    expect(spec_box(page)).to_have_value("bars 1" if answer == "Cancel" else "bars 2")
    saved = (folder / "tune.flow").read_text("utf-8")
    assert saved == ("bars 1" if answer == "Save" else THREE_TONES)


def test_no_labels_collide_at_800_pixels(studio):
    page = studio(f'title "A jig with quite a long name to it"\n{JIG}chords G | D7\n')
    page.set_viewport_size({"width": 800, "height": 600})
    page.wait_for_function("() => score.firstChild.getAttribute('width') < 600")
    page.get_by_label("Keep bar 2", exact=True).check()
    settled(page)
    assert page.evaluate(LABELS) == []
    assert page.evaluate("document.documentElement.scrollHeight") == 600
