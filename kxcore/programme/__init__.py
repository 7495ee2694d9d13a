"""Advances a pool past its transplants, and explains and reports a plan."""
