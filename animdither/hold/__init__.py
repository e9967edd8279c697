"""Hold: from pictures to the pixels that each frame must redraw."""
