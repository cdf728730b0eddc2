import io
import sys
import threading

from flowscore import progress
from flowscore.cli import progress as waiting


def work():
    with waiting.progress_if_slow():
        for done in range(5):
            progress.report("choosing pitches", done, 5)


def test_a_quick_run_says_nothing_and_a_slow_one_names_its_stage_once(capsys, monkeypatch):
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 60)
    work()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", -1)
    work()
    assert capsys.readouterr().err == "Choosing pitches\n"


def test_a_terminal_gets_a_line_that_is_rubbed_out(monkeypatch):
    drawn = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if "40%" in self.getvalue():
                drawn.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    with waiting.progress_if_slow():
        progress.report("choosing pitches", 2, 5)
        assert drawn.wait(60)
    *_, status, _, blank, _ = sys.stderr.getvalue().split("\r")
    assert status.startswith("Choosing pitches: 40%")
    assert blank.isspace()
