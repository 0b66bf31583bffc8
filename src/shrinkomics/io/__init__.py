"""Files and GEO in, AnnData and result tables out."""
