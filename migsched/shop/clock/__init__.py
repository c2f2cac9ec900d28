"""Time: calendars, time zones, timestamps, and when machines stand still."""
