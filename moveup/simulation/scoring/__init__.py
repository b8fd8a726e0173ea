"""From runs on the same calls to scores, intervals and a verdict."""
