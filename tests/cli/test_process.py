"""What only a real process can show."""

import os
import re
import signal
import time
from pathlib import Path

import pytest

from tests.support.cli import files, finish, start, write


def imported(*arguments):
    outcome = finish(start(*arguments, python=["-X", "importtime"]))
    assert outcome.status == 0
    return set(re.findall(r"\| +(\w+)\r?$", outcome.err, re.MULTILINE))


def test_heavy_libraries_load_only_where_they_are_needed():
    notation = {"music21", "abjad", "verovio", "lxml", "mido", "flask", "scipy"}
    assert imported("--help") & {*notation, "numpy", "lark", "click"} == {"click"}
    assert imported("compose", "tune.flow", "--json") & {*notation, "numpy"} == {"numpy"}


@pytest.mark.posix
def test_many_takes_keep_their_order_show_progress_and_equal_those_made_alone(cli):
    screen, terminal = os.openpty()
    process = start(
        "compose", "tune.flow", "--count", "30", "--json", "-o", "t.mid", stderr=terminal
    )
    os.close(terminal)
    takes = finish(process).objects
    with os.fdopen(screen, "rb", buffering=0) as shown:
        assert b"/30" in shown.read(4096)
    assert [take["take"] for take in takes] == list(range(1, 31))
    assert cli("compose tune.flow --take 28 --json -o alone.mid").objects == [takes[27]]
    assert Path("alone.mid").read_bytes() == Path("t-28.mid").read_bytes()


@pytest.mark.posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_no_file_and_no_traceback(stop):
    process = start("compose", "tune.flow", "--count", "1000", "-o", "t.mid")
    while len(files()) < 3 and process.poll() is None:
        time.sleep(0.02)
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    # This returns only once every worker has let go of the pipes.
    outcome = finish(process)
    assert (outcome.status, files()) == (1, ["tune.flow"])
    assert outcome.err.split() == ["Making", "1000", "takes", "Stopped."]


def test_ctrl_c_while_the_program_is_loading_is_as_quiet():
    write("click.py", "raise KeyboardInterrupt")
    outcome = finish(start("new"))
    assert (outcome.status, outcome.err.strip()) == (1, "Stopped.")


def test_a_reader_that_leaves_early_ends_it_quietly():
    with start("compose", "tune.flow", "--count", "1000", "--json") as process:
        assert process.stdout.readline().startswith(b'{"format": 1, "take": 1,')
        process.stdout.close()
        assert process.stderr.read().strip() == b"Making 1000 takes"


def test_a_full_standard_output_is_one_line():
    if not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    with Path("/dev/full").open("wb") as full:
        outcome = finish(start("new", stdout=full))
    assert (outcome.status, outcome.err.splitlines()) == (1, ["flowscore: no space left on device"])


@pytest.mark.posix
@pytest.mark.parametrize("encoding", ["", "cp1252"])
def test_a_locale_that_is_not_utf8(encoding):
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    write("Пес ня.flow", 'title "Песня"\nseed B♭4 Ж4')
    outcome = finish(start("check", "Пес ня.flow", PYTHONIOENCODING=encoding, **locale))
    assert outcome.status == 2
    assert outcome.err.startswith("Пес ня.flow:2:10: ")
    assert "  seed Bb4 ?4\n           ^" in outcome.err
