"""Readers of an agency's files (`files`), and the region that is built from them (`build`)."""
