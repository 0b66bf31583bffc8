"""From the sample sheet and the settings to the hypotheses that are tested, and their words."""
