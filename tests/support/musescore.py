"""Drives the real MuseScore 3: headless, or with a window on a display of its own."""

import json
import os
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress

from lxml import etree

from flowscore.formats.reading import musicxml_of
from flowscore.musescore.plugin import install
from tests.support.outside import program

SETTINGS = """\
[application]
startup\\firstStart=false
[ui]
application\\startup\\showTours=false
application\\startup\\showStartCenter=false
application\\startup\\showSplashScreen=false
application\\startup\\showNavigator=false
application\\startup\\checkUpdate=false
application\\startup\\checkExtensionsUpdate=false
[score]
note\\playOnClick=false
"""


def score_from_abc(folder, music, head="M:4/4\nL:1/4\nK:C"):
    (folder / "tune.abc").write_text(f"X:1\n{head}\n{music}\n", encoding="utf-8")
    (folder / "tune.musicxml").write_bytes(musicxml_of(folder / "tune.abc"))
    return folder / "tune.musicxml"


def bars_as_saved(path):
    """The text of each bar of an .mscx file, by staff index and bar index."""
    return {
        (staff_index, index): etree.tostring(bar)
        for staff_index, staff in enumerate(etree.parse(path).findall("Score/Staff"))
        for index, bar in enumerate(staff.findall("Measure"))
    }


def changed_bars(before, after):
    old, new = bars_as_saved(before), bars_as_saved(after)
    assert old.keys() == new.keys()
    return [place for place in old if old[place] != new[place]]


def _environment(folder, **more):
    (folder / "tmp").mkdir(exist_ok=True, mode=0o700)
    own = {name: str(folder / "tmp") for name in ("XDG_RUNTIME_DIR", "XDG_CACHE_HOME", "TMPDIR")}
    return {**os.environ, **own, "HOME": str(folder), "LC_ALL": "C.UTF-8", **more}


def run_jobs(folder, jobs):
    """Returns what the plugin said in its dialog."""
    (folder / "jobs.json").write_text(json.dumps(jobs, default=str), encoding="utf-8")
    finished = subprocess.run(
        [program("musescore3"), "-j", folder / "jobs.json"],
        env=_environment(folder, QT_QPA_PLATFORM="offscreen"),
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=True,
    )
    assert ".qml:" not in finished.stderr, finished.stderr
    return finished.stderr.partition("qml: flowscore: ")[2]


def plugin_with(folder, selection=None, answer=None, edits=(), action="melody"):
    """Without a window nothing can be selected or clicked, so both are written into a copy."""
    plugin, _ = install(folder / "Plug ins é")
    text = plugin.read_text("utf-8")
    job = json.dumps({"action": action, "step": 1, "selection": selection, "answer": answer})
    for old, new in [('action: "melody", step: 1, selection: selected()', job[1:-1]), *edits]:
        assert old in text
        text = text.replace(old, new)
    plugin.write_text(text, "utf-8")
    return plugin


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {condition.__qualname__}"
        time.sleep(0.1)
    return found


class Window:
    def __init__(self, score, environment):
        self.score, self.environment = score, environment
        self.main = wait_for(lambda: self.find(f"MuseScore.*{score.stem}"))

    def xdotool(self, *words):
        command = [program("xdotool"), *words]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def find(self, title):
        return self.xdotool("search", "--onlyvisible", "--name", title).partition("\n")[0]

    def press(self, *keys, window=None):
        self.xdotool("windowfocus", "--sync", window or self.main, "key", "--delay", "60", *keys)

    def run_plugin(self):
        self.press("shift+F3")

    def open_panel(self):
        self.press("shift+F4")
        return wait_for(lambda: self.find("^flowscore panel$"))

    def dialog(self):
        return wait_for(lambda: self.find("^flowscore$"))

    def saved_as(self, name):
        """Keys wait their turn, so the file shows all that was pressed before."""
        self.score.write_bytes(b"")
        self.press("ctrl+s")
        self.score.with_name(name).write_bytes(wait_for(self._whole_file))
        return self.score.with_name(name)

    def _whole_file(self):
        with suppress(FileNotFoundError):
            return b"</museScore>" in (data := self.score.read_bytes()) and data


@contextmanager
def musescore_window(folder, score, size="1200x700"):
    """The plugin is installed and turned on: Shift+F3 fills, and Shift+F4 opens the panel."""
    settings = folder / "settings"
    (settings / "MuseScore").mkdir(parents=True)
    (settings / "MuseScore" / "MuseScore3.ini").write_text(SETTINGS, encoding="utf-8")
    plugins = "".join(
        f"<Plugin><path>{path}</path><load>1</load>"
        f"<SC><key>{path.stem}</key><seq>Shift+F{number}</seq></SC></Plugin>"
        for number, path in enumerate(install(folder / "Plug ins é"), start=3)
    )
    (settings / "plugins.xml").write_text(
        f'<museScore version="3.01">{plugins}</museScore>', encoding="utf-8"
    )
    with ExitStack() as running:

        def start(command, **options):
            process = running.enter_context(subprocess.Popen(command, **options))
            running.callback(process.terminate)
            return process

        screen = ["-screen", "0", f"{size}x24", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
        server = start([program("Xvfb"), *screen], stdout=subprocess.PIPE, text=True)
        display = f":{server.stdout.readline().strip()}"
        environment = _environment(
            folder, DISPLAY=display, QT_QPA_PLATFORM="xcb", QT_QUICK_BACKEND="software"
        )
        start([program("musescore3"), "-c", settings, score], env=environment)
        yield Window(score, environment)
