"""The broad kinds of data that a stock is assessed from. Each has its usual analyses."""

from enum import Enum


class StockData(Enum):
    """Its value describes it to a user."""

    STRUCTURE = "A model with its own fleets and biology"
    AGES = "Data by age"
    INDEX_AND_ADVICE = "An index and past advice"
    CATCH = "Catch by year"
    LENGTHS = "Lengths"
