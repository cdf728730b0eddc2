"""Small scores with repeat signs, and what MuseScore plays for each."""

from tests.support.outside import ROOT
from tests.support.scores import note, solo

CASES = ROOT / "tests" / "cases"
NAMES = ("C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5")
KEYS = (60, 62, 64, 65, 67, 69, 71, 72)

AS_MUSESCORE = {
    "; :| ; ; :|": "1212341234",
    "; |: :| ; ; :|": "12234234",
    "|: ; :|3 ;": "1212123",
    "|: ; |: ; :| ; :|": "123234234",
    "|: ; [1 1] :| ; ;": "12134",
    "|: ; [1,2 1,2] :|3 ; [3 3]": "121213",
    "|: ; [1 1] :| ; [2 2] :| ; [3 3]": "121314",
    "|: ; [1 ; :| ; [2 ; ; |: ; :|": "1231456767",
    "; Fine ; D.C.": "123123",
    "; Fine ; D.C._al_Fine": "12312",
    "; ; D.S._al_Fine ; Fine": "1234",
    "; segno ; To_Coda ; D.S. ; coda ;": "123423456",
    "|: ; :| Fine ; |: ; :| D.C._al_Fine": "1212343412",
    "|: ; [1 1] :| ; [2 2] Fine ; D.C._al_Fine": "1213413",
    "; To_Coda ; D.C._al_Coda ; coda |: ; :| ;": "1231245456",
    "|: ; :| ; D.C. ; |: ; :|": "121231234545",
    "|: ; segno ; [1 1] :| ; [2 2] ; Dal_segno": "1231245245",
}
"""By a score's signs, with a semicolon between bars: the numbers of the bars played."""


def with_signs(signs):
    """Whole notes up the scale. `[1` starts an ending, `1]` stops it, and `_` is a space."""
    bars = []
    for name, words in zip(NAMES, signs.split(";"), strict=False):
        left = before = after = right = ""
        for word in words.split():
            if word == "|:":
                left += '<repeat direction="forward"/>'
            elif word.startswith(":|"):
                right += f'<repeat direction="backward" times="{word[2:] or 2}"/>'
            elif word.startswith("["):
                left += f'<ending number="{word[1:]}" type="start"/>'
            elif word.endswith("]"):
                right += f'<ending number="{word[:-1]}" type="stop"/>'
            elif word in ("segno", "coda"):
                before += direction(f"<{word}/>")
            else:
                after += direction(f"<words>{word.replace('_', ' ')}</words>")
        left = left and f'<barline location="left">{left}</barline>'
        right = right and f'<barline location="right">{right}</barline>'
        bars.append(left + before + note(f"{name}:4") + after + right)
    return solo(*bars)


def direction(shown, sound=""):
    return f"<direction><direction-type>{shown}</direction-type>{sound}</direction>"


def bars_of_keys(keys):
    return "".join(str(KEYS.index(key) + 1) for key in keys)
