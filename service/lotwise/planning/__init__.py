"""The planning core: events in, schedules out, with no clock, socket or environment of its own."""
