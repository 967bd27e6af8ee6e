"""When the rain fell: calendars, stamps and bounds, and the layouts of time that files have."""
