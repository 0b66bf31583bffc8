"""One reader for each file format of expression matrices; `recognition` chooses among them."""
