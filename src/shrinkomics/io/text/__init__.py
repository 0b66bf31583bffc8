"""Read text files and workbooks as rows of cells: compression, encodings, separators and numbers."""
