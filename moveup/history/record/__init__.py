"""The lasting record of a service: a row for each call, unit stage, recommendation and answer."""
