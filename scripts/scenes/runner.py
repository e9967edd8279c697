"""A side-scrolling level with parallax. Nearly everything moves, all the time."""

from random import Random

from . import sprites
from .canvas import HEIGHT, SCALE, WIDTH, Canvas, Frame, Scene, pose, to_frame, wave
from .hud import draw_hud
from .light import sky
from .scenery import bush, cloud, mountain, pine

# Each layer scrolls by its own length in one loop, so the shorter ones look farther away.
HILLS_LENGTH, WOODS_LENGTH, LEVEL_LENGTH = 120, 240, 480
OVERHANG = 40  # Room on both sides of a layer for art that spills into the next repeat.
SKY = {0: "#3f8fe6", 70: "#98d4f5", 120: "#fdf2d4"}
HERO_X, GROUND = 96, 144
JUMP_STARTS, JUMP_LENGTH, JUMP_HEIGHT = (110, 256, 384), 80, 38
LEDGES = ((0, 128), (176, 400), (448, LEVEL_LENGTH))
COINS = [start + step for start in JUMP_STARTS for step in (16, 28, 40, 52, 64)]


def feet_row(level_x: float) -> float:
    for start in JUMP_STARTS:
        progress = (level_x - start) / JUMP_LENGTH
        if 0 < progress < 1:
            return GROUND - 4 * JUMP_HEIGHT * progress * (1 - progress)
    return GROUND


def draw_hills(rng: Random) -> Canvas:
    canvas = Canvas(HILLS_LENGTH + 2 * OVERHANG)
    for x in range(OVERHANG, OVERHANG + HILLS_LENGTH):
        top = round(112 + 7 * wave(x / HILLS_LENGTH, 1) + 3 * wave(x / HILLS_LENGTH, 2, 0.2))
        canvas.box(x, top, 1, HEIGHT, "#79bfb4")
        canvas.box(x, top, 1, 2, "#a0d9bd")
    for x in range(OVERHANG, OVERHANG + HILLS_LENGTH, 8):
        pine(canvas, rng, x, rng.randint(148, 152), rng.randint(24, 34), ("#5aa5a5", "#69b3aa"))
    return canvas


def draw_woods(rng: Random) -> Canvas:
    canvas = Canvas(WOODS_LENGTH + 2 * OVERHANG)
    for x, top in ((70, 92), (158, 108), (222, 82)):
        canvas.box(x - 3, top, 6, 64, "#5c6462")
        canvas.box(x + 1, top, 2, 64, "#7d806c")
        canvas.line((x, top + 26, x + 12, top + 10), "#5c6462", 2)
        bush(canvas, rng, x, top + 4, 19, ("#37856f", "#4b9f74"))
        bush(canvas, rng, x + 2, top - 7, 12, ("#4b9f74", "#78c27c"))
    canvas.box(OVERHANG, 144, WOODS_LENGTH, 20, "#2f7568")
    for x in range(OVERHANG, OVERHANG + WOODS_LENGTH, 16):
        bush(canvas, rng, x, rng.randint(140, 146), 8, ("#2f7568", "#408f70"))
    canvas.box(OVERHANG, 156, WOODS_LENGTH, 24, "#3f9bd4")
    for _ in range(40):
        canvas.box(OVERHANG + rng.randrange(WOODS_LENGTH), rng.randint(156, 179), 7, 1, "#a5e3f2")
    return canvas


def draw_level(rng: Random) -> Canvas:
    canvas = Canvas(LEVEL_LENGTH + 2 * OVERHANG)
    for start, end in LEDGES:
        left, right = start + OVERHANG, end + OVERHANG
        canvas.box(left, GROUND, right - left, HEIGHT, "#7a4a3a")
        for y in range(GROUND + 10, HEIGHT + 4, 7):
            for x in range(left + 4, right, 8):
                stone_y = y + rng.randint(-2, 2)
                canvas.oval(x, stone_y + 1, 3, 2, "#5c3736")
                canvas.oval(x, stone_y, 3, 2, rng.choice(("#94603f", "#87533c", "#a6724a")))
        for x in range(left, right):
            depth = (4, 5, 6, 7, 7, 6, 5, 4)[x % 8]
            canvas.box(x, GROUND, 1, depth + 2, "#4a3034")
            canvas.box(x, GROUND, 1, depth, "#58b84c")
            canvas.box(x, GROUND - rng.choice((0, 0, 0, 1, 2)), 1, 3, "#a8e563")
            if rng.random() < 0.04:
                canvas.box(x, GROUND - 4, 1, 4, "#58b84c")
                canvas.oval(x, GROUND - 5, 1, 1, rng.choice(("#fff8e7", "#ff9ec0", "#ffd94a")))
    for x in (30, 72, 220, 356):
        canvas.stand(sprites.MUSHROOM, x + OVERHANG, GROUND + 1)
    return canvas


def build(has_flat_sky: bool = False) -> Scene:
    rng = Random(11)
    far = Canvas()
    far.oval(246, 36, 11, 11, "#fffbe0")
    for x, top in ((40, 62), (150, 48), (218, 72), (296, 58)):
        mountain(far, rng, x, top, 130, ("#93b4e0", "#b9d5f0"))
    for x, y in ((86, 44), (192, 28), (278, 50)):
        cloud(far, x, y, 5, ("#cfe4f8", "#ffffff"))
    backdrop = far.over(sky(dict.fromkeys(SKY, "#6fb6f0") if has_flat_sky else SKY))
    layers = {
        HILLS_LENGTH: draw_hills(rng).enlarged(),
        WOODS_LENGTH: draw_woods(rng).enlarged(),
        LEVEL_LENGTH: draw_level(rng).enlarged(),
    }

    def render(phase: float) -> Frame:
        image = backdrop.copy()
        for length, layer in layers.items():
            for left in range(-length - OVERHANG, WIDTH + length, length):
                image.alpha_composite(layer, (round((left - phase * length) * SCALE), 0))
        canvas = Canvas()
        camera = phase * LEVEL_LENGTH
        for index, coin_x in enumerate(COINS):
            # Wrapping at the hero makes each coin vanish as it is collected.
            x = HERO_X + (coin_x - camera - HERO_X) % LEVEL_LENGTH
            canvas.stand(pose(sprites.COIN, phase, 8, index), x, feet_row(coin_x) - 5)
        slime_x = (JUMP_STARTS[1] + JUMP_LENGTH / 2 - camera + OVERHANG) % LEVEL_LENGTH - OVERHANG
        canvas.stand(pose(sprites.SLIME, phase, 8), slime_x, GROUND + 1, flip=True)
        feet = feet_row((camera + HERO_X) % LEVEL_LENGTH)
        hero = sprites.HERO[0] if feet < GROUND else pose(sprites.HERO, phase, 12)
        canvas.stand(hero, HERO_X, feet + 1)
        draw_hud(canvas, health=0.8)
        return to_frame(canvas.over(image))

    return render
