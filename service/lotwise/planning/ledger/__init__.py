"""Which revision of each fact wins, whatever the order of arrival."""
