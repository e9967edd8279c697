"""The public `Palette`, and the `palette` command."""
