"""The logo of the made-up game: a badge with a soft shadow."""

from PIL import Image, ImageDraw, ImageFilter

from animdither.edit.fonts import load_font
from animdither.edit.typeface import DEFAULT_FONT

SIZE, ZOOM = (84, 32), 8  # It is drawn so much larger, for smooth edges.


def build() -> Image.Image:
    width, height = (ZOOM * side for side in SIZE)
    badge, radius = (ZOOM, ZOOM, width - 4 * ZOOM, height - 4 * ZOOM), 7 * ZOOM
    image = Image.new("RGBA", (width, height))
    shadow = [edge + 3 * ZOOM // 2 for edge in badge]
    ImageDraw.Draw(image).rounded_rectangle(shadow, radius, (0, 0, 0, 160))
    image = image.filter(ImageFilter.GaussianBlur(ZOOM))
    pen, middle = ImageDraw.Draw(image), ((badge[0] + badge[2]) / 2, (badge[1] + badge[3]) / 2)
    pen.rounded_rectangle(badge, radius, "#e8622c", "#fff1e8", ZOOM)
    pen.text(middle, "WIZARD", "#fff1e8", load_font(DEFAULT_FONT, 16 * ZOOM), "mm")
    return image.resize(SIZE, Image.Resampling.BOX)
