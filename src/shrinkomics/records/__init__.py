"""Typed records that one stage of a run writes and later stages read and validate."""
