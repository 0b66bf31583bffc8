"""What `import shrinkomics` offers: a whole analysis in one call, and its results."""
