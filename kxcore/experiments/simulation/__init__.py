"""A programme over time: arrivals, match runs, failures and departures."""
