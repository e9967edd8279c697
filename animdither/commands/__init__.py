"""The public verbs and classes, each under its own name. They check a call and run the pipeline."""
