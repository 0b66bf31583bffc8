"""Download and parse the files of NCBI's Gene Expression Omnibus (GEO)."""
