"""What the stages run on: compiled kernels, vectors, threads, progress and warnings."""
