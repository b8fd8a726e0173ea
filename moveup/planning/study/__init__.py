"""What the planners of scenarios, rosters and posts share: drawn calls, the search and the confirmation."""
