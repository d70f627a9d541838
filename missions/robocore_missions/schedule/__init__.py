"""Plans that run by the calendar."""
