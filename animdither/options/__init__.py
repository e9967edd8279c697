"""Every option, declared once, and turned into each stage's own settings. It loads no kernels."""
