"""Writing: from drawings to a GIF or another format, which appears whole or not at all."""
