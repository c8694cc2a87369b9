"""Streams events through real Kafka while things break, then audits the topics."""
