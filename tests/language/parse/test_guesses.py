"""What has one clear meaning is accepted. The rest gets a hint that leads to a cure."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from flowscore.errors import InputError
from flowscore.language.parse.keywords import SPELLINGS, opening_of
from flowscore.language.parse.statements import STATEMENTS
from flowscore.resources import GRAMMARS
from tests.support.spec_text import drafted, spec, without_places

LINES = Path(__file__).with_name("guesses.txt").read_text(encoding="utf-8").splitlines()


def guesses(sign):
    return [line.split(sign) for line in LINES if sign in line and line[0] != "#"]


def meaning(text):
    draft = without_places(drafted(text))
    return replace(draft, sections=tuple(replace(each, places={}) for each in draft.sections))


@pytest.mark.parametrize(("guess", "plain"), guesses(" => "))
def test_a_guess_means_what_the_plain_statement_does(guess, plain):
    assert meaning(guess) == meaning(plain)


@pytest.mark.parametrize(("guess", "hint"), guesses(" ?? "))
def test_a_guess_that_is_refused_is_led_on(guess, hint):
    with pytest.raises(InputError) as caught:
        drafted(guess)
    assert hint in f"{caught.value.message} {caught.value.cure}"


def test_the_grammar_has_every_statement_and_every_spelling_opens_its_own():
    grammar = (GRAMMARS / "flow.lark").read_text(encoding="utf-8")
    assert set(re.findall(r'(?m)^(?:\w+:| +\|) "([a-z-]+)"', grammar)) >= set(STATEMENTS)
    assert {each: opening_of(f"{each.title()}: x").keyword for each in SPELLINGS} == SPELLINGS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("chords C G Am F", "1: these 4 chords share one bar"),
        ("chords C | G | %", "1: this % starts a comment"),
        ('bars 4; lyrics "The slithy fish are in the sea"', '2: "slithy" is not in the dictionary'),
        ("repeats", "1: no section follows itself"),
        ("form A; section A; section B", "3: the form leaves out section b"),
        ("section A;   style hymn", "2: style holds for the whole piece"),
        ("bars 16; section A; bars 4", "1: every section states its length"),
        ("bars 8; section A; bars 6; section B", "1: this is the whole length, and leaves 2 bars"),
    ],
)
def test_what_may_not_be_meant_gets_a_notice(text, expected):
    notice = spec(text).notices[0]
    assert f"{notice.place.line}: {notice.message}".startswith(expected)
    assert notice.cure in str(notice)


@pytest.mark.parametrize(
    "text",
    [
        "chords C G Am F |",
        "chords C / / G",
        "chords C | G  % two bars",
        "form A A'; repeats",
        "section A; take 2",
        "bars 16; section A; bars 8; section B",
    ],
)
def test_what_is_plain_gets_none(text):
    assert spec(text).notices == ()
