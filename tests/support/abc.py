"""Small text scores, saved and read back."""

HEAD = "X:1\nT:Tune\nM:4/4\nL:1/4\nK:C\n"


def saved(folder, text, name="tune.abc"):
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / name


def notes(draft):
    return " ".join(
        slot.pitch.name + (f":{slot.duration}" if slot.duration != 1 else "")
        for slot in draft.slots
    )
