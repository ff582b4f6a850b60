"""Dated schedules: a search places the lots on the calendar, and a linear programme sets rates and battery."""
