"""The findings, the methods paragraph and the notes of `predict`, in words."""
