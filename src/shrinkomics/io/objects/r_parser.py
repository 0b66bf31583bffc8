"""Parse R data with the `rdata` library, and get past the parts of R's format that it does not know."""

import warnings
from typing import Any

from shrinkomics.io.objects.r_values import RValue

# R's codes of types that the library lacks, and for each a known type that is stored in the same way.
# None of them holds expression values.
_STAND_INS = {
    24: 9,  # a raw vector, as a string
    239: 240,  # a pairlist with attributes in byte code, as a call
    248: 249,  # a package, as a namespace
    250: 254,  # the base namespace, as NULL
    252: 254,  # an unbound value, as NULL
}


def _parse_leniently(content: bytes, is_workspace: bool, expanders: Any) -> Any:
    """For objects that hold compiled methods, as does a SummarizedExperiment from before Bioconductor 3.10.

    It builds on the library's private classes, so it is tried only after the public way has failed.
    """
    from rdata.parser._parser import BYTECODE_SPECIAL_SET
    from rdata.parser._xdr import ParserXDR

    byte_code_types = {kind.value for kind in BYTECODE_SPECIAL_SET}

    class Parser(ParserXDR):
        def _replace_unknown_type(self) -> None:
            type_byte = self.file.tell() + 3  # the last of a big-endian integer
            with self.file.getbuffer() as buffer:
                buffer[type_byte] = _STAND_INS.get(buffer[type_byte], buffer[type_byte])

        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
        ) -> Any:
            if info_int is not None and info_int in byte_code_types:
                return super().parse_R_object(
                    reference_list, bytecode_rep_list, _STAND_INS.get(info_int, info_int)
                )
            # Any other constant of byte code, such as a function, is stored as it would be elsewhere.
            self._replace_unknown_type()
            return super().parse_R_object(reference_list)

    _, _, body = content.partition(b"\nX\n" if is_workspace else b"X\n")
    parser = Parser(memoryview(body), expand_altrep=True, altrep_constructor_dict=expanders)
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed


def parse_r_data(content: bytes, is_workspace: bool) -> RValue:
    import rdata

    # The library cuts short a descending range of integers, such as 6:1, but not one of real numbers.
    known, extension = rdata.parser.DEFAULT_ALTREP_MAP, ".rda" if is_workspace else ".rds"
    expanders = {**known, b"compact_intseq": known[b"compact_realseq"]}
    with warnings.catch_warnings(action="ignore"):
        try:
            parsed = rdata.parser.parse_data(content, altrep_constructor_dict=expanders, extension=extension)
        except (ValueError, NotImplementedError):
            parsed = _parse_leniently(content, is_workspace, expanders)
    return RValue(parsed.object)
