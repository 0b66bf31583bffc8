"""Gene identifiers: symbols, Entrez and Ensembl ids, species, and matching gene sets to features."""
