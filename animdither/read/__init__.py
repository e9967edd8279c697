"""Reading: from a file or from pictures in memory to timed, decoded frames."""
