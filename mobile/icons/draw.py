"""Draws the launcher and notification icons."""

from pathlib import Path

from PIL import Image, ImageDraw

from hrcore_app._ui.glyphs import coverage

HERE = Path(__file__).parent
GROUND, ACCENT = "#0b0e14", "#ff5c75"


def emblem(pixels: int, scale: float, colour: str) -> Image.Image:
    """A heart with a pulse cut out of it."""
    heart = coverage("heart-filled", pixels, scale) / 255
    pulse = coverage("pulse", pixels, 0.62 * scale) / 255
    picture = Image.new("RGBA", (pixels, pixels), colour)
    picture.putalpha(Image.fromarray((255 * heart * (1 - pulse)).astype("uint8")))
    return picture


if __name__ == "__main__":
    tile = Image.new("RGBA", (1024, 1024))
    ImageDraw.Draw(tile).rounded_rectangle((0, 0, 1023, 1023), 224, GROUND)
    icon = Image.alpha_composite(tile.reduce(4), emblem(256, 0.74, ACCENT))
    icon.save(HERE.parent / "hrcore_app" / "_ui" / "icon.png", optimize=True)
    emblem(432, 0.52, ACCENT).save(HERE / "foreground.png", optimize=True)
    Image.new("RGB", (432, 432), GROUND).save(HERE / "background.png", optimize=True)
    emblem(96, 1.0, "white").save(HERE / "status_icon.png", optimize=True)
