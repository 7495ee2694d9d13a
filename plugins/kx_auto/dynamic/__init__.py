"""An exact search through a calendar, day by day, for small pools in which credit is scarce."""
