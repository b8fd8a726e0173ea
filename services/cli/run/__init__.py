"""The commands that run the pipeline, or feed it."""
