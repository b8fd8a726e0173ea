"""Looking back: the audit, playback, what-if and the performance report."""
