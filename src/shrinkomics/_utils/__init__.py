"""Helpers that every layer may use: arrays, threads, random streams, compilation and messages."""
