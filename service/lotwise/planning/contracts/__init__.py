"""What comes in and goes out: events, schedules and stored records, and the plant's calendar."""
