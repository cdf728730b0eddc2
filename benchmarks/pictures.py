"""Makes every picture in the README: each score from the spec that stands above it, and the studio.

python -m benchmarks.pictures
"""

from __future__ import annotations

import re
from io import BytesIO

from PIL import Image, ImageOps

import flowscore
from benchmarks.studio import save_picture
from training.data import ROOT

SPEC_AND_PICTURE = re.compile(r"```flow\n([^`]*)```\n\n!\[[^\]]*\]\(([^)]+)\)")
WIDTH, MARGIN = 1100, 16


def trimmed(page: bytes) -> Image.Image:
    picture = Image.open(BytesIO(page)).convert("RGB")
    picture = picture.crop(ImageOps.invert(picture).getbbox())
    picture.thumbnail((WIDTH, picture.height), Image.Resampling.LANCZOS)
    return ImageOps.expand(picture, MARGIN, "white").quantize(64)


if __name__ == "__main__":
    for spec, path in SPEC_AND_PICTURE.findall((ROOT / "README.md").read_text(encoding="utf-8")):
        trimmed(flowscore.render(flowscore.compose(spec), "png")).save(ROOT / path, optimize=True)
    save_picture()
