"""How files spell a missing value: as a number, as a gene id, and in a sample sheet."""

import re

_ANYWHERE = frozenset({"", "NA", "na", "N/A", "#N/A", "nan", "NULL", "null"})

# To be compared in lower case, since no spelling of these words is a number.
NO_NUMBER = frozenset(map(str.lower, _ANYWHERE)) | {"undetermined"}  # A Ct value that was never reached.

# To be compared exactly, as gene symbols are. The annotation of arrays has dashes for no gene.
NO_GENE = _ANYWHERE | {"-", "--", "---", "--Control"}

# A matrix's row ids may also have what pandas, Python, TCGA or a GTF file write for no name.
NO_FEATURE_ID = NO_GENE | {"NaN", "<NA>", "None", "?", "."}

# Sheets are typed by hand or exported from R, pandas and clinical databases, so case and brackets vary.
# Not None, - or ND, which often name an untreated class or a normal diet, nor Na, which is sodium,
# nor NAT, which is normal adjacent tissue.
NO_SHEET_VALUE = re.compile(
    rf"""[\[<(']* (?!(?-i:Na)$) (
        {"|".join(map(re.escape, sorted(_ANYWHERE)))}
        | n[./]?a\.? | \#na | na_(character|integer|real)_ | (?-i:NaT) | missing | unknown
        | not[ _](available|applicable|reported|collected|provided|recorded|known|determined)
        | --+ | \?+ | \.
    )[\]>)]*""",
    re.IGNORECASE | re.VERBOSE,
)
# Further words in a column of subjects: a class may be called any of these, but no individual is.
NO_SUBJECT = re.compile(r"none|-|–|—|n\.?d\.?|unpaired|unmatched", re.IGNORECASE)
