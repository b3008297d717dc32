"""The pages that staff use: Django admin forms here, and the pages around them in `views`."""

from assessments.admin import parts, schedules, stocks, users

__all__ = ["parts", "schedules", "stocks", "users"]
