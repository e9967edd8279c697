"""The names of the commands."""

# Each is a module here, with a main.
COMMANDS = (
    *("convert", "batch", "compare", "identify", "list"),
    *("palette", "posterize", "prepare", "studio", "undither"),
)
