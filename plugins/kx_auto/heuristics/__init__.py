"""Finding good schedules. Nothing here bears on a bound."""
