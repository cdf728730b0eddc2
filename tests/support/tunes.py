"""Traditional tunes as specs, for harmonizing."""

OLD_HUNDREDTH = """
key G major
pickup 4
melody G4:4 | G4 F#4 E4 D4 | G4 A4 B4 B4 | B4 B4 A4 G4 | C5 B4 A4 G4 | A4 B4 A4 G4 |
       E4 F#4 G4 D5 | B4 G4 A4 C5 | B4 A4 G4:2
"""
GREENSLEEVES = """
key A minor
time 6/8
pickup 8
melody A4:8 | C5:4 D5:8 E5:8. F5:16 E5:8 | D5:4 B4:8 G4:8. A4:16 B4:8 |
       C5:4 A4:8 A4:8. G#4:16 A4:8 | B4:4 G#4:8 E4:4 A4:8 | C5:4 D5:8 E5:8. F5:16 E5:8 |
       D5:4 B4:8 G4:8. A4:16 B4:8 | C5:8. B4:16 A4:8 G#4:8. F#4:16 G#4:8 | A4:2.
"""
NEW_BRITAIN = """
key G major
time 3/4
pickup 4
melody D4:4 | G4:2 B4:8 G4 | B4:2 A4:4 | G4:2 E4:4 | D4:2 D4:4 | G4:2 B4:8 G4 | B4:2 A4:4 |
       D5:2. | D5:2 B4:4 | D5:4. B4:8 D5 B4 | G4:2 D4:4 | E4:4. G4:8 G4 E4 | D4:2 D4:4 |
       G4:2 B4:8 G4 | B4:2 A4:4 | G4:2.
"""
DRUNKEN_SAILOR = """
key D dorian
melody A4:4 A4:8 A4 A4:4 A4:8 A4 | A4:4 D4 F4 A4 | G4:4 G4:8 G4 G4:4 G4:8 G4 | G4:4 C4 E4 G4 |
       A4:4 A4:8 A4 A4:4 A4:8 A4 | A4:4 B4 C5 D5 | C5 A4 G4 E4 | D4:2 D4
"""
