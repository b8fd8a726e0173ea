"""The four steps from an event to a decision: intake, aggregator, trigger and optimizer."""
