"""Spelling a scenario out, class by class and year by year. No projection is made here."""
