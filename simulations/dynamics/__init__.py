"""A stock from one year to the next: where a forecast starts, what it assumes, and the year's step."""
