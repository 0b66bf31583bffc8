"""What the heading of a sample column says of it."""

import re

# GEO's columns in which submitters describe a sample in their own words.
FREE_TEXT = ("title", "source_name", "description")
TECHNICAL = re.compile(
    r"batch|plate|lane|run|date|site|cent(er|re)|study|platform|instrument|flow.?cell|lab(?!el)",
    re.IGNORECASE,
)
