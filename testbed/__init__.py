"""What tests, benchmarks and load tests share: made-up cities, the reference data, and running services."""
