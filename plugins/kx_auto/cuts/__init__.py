"""Finding the rows that an LP's point breaks."""
