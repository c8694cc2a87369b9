"""What to make where and roughly when, by period. It seeds the timetable."""
