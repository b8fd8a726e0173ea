"""Fixes to the Kafka libraries. They use private parts, so those libraries are pinned."""
