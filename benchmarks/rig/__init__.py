"""Real workers on a real Kafka, driven from outside: for the service's benchmarks and tests."""
