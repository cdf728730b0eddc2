"""The public names are a promise: one may be added here, but none taken away."""

import subprocess
import sys

import flowscore

RELEASED = """
Analysis Candidate Completion FlowModel FlowscoreError GaveUpError ImpossibleError InputError
Melody Note Piece Spec Style Tuning analyze complete compose flow_lines harmonize keep_bars learn
parse_spec read_spec render save set_take set_tone slide_rule suggest view_of
"""


def test_every_public_name_loads():
    assert sorted(RELEASED.split()) == sorted(flowscore.__all__)
    names = [name for name in flowscore.__all__ if name != "Melody"]
    assert [getattr(flowscore, name).__name__ for name in names] == names
    assert flowscore.Melody is flowscore.Piece


def test_composing_imports_no_notation_library():
    code = (
        "import sys, flowscore; flowscore.compose('bars 2\\naccompany piano'); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "numpy" in loaded.stdout.split()
    assert not {"music21", "abjad", "scipy", "verovio"} & set(loaded.stdout.split())
