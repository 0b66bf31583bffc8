"""The base class of records: immutable pydantic models that are stored as JSON."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from shrinkomics.errors import InputError


class Record(BaseModel):
    """Named values that JSON can hold. Snakemake reads some, so no record needs a numerical library."""

    # Every process of a run imports all records, and uses few.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def checked(cls, content: Any, source: str | Path) -> Self:
        """The record that `content` holds; an error names `source` and the first field at fault."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            raise _damaged(source, _first_fault(error)) from None

    @classmethod
    def read(cls, path: str | Path) -> Self:
        return cls.checked(parse_json(Path(path).read_bytes(), path), path)

    def as_dict(self) -> dict[str, Any]:
        """Plain dicts, lists and scalars, as `checked` takes them."""
        return self.model_dump()


class Span(Record):
    """A number that may vary between splits or contrasts."""

    least: int
    most: int

    @classmethod
    def of(cls, numbers: Iterable[int]) -> Self:
        values = [int(number) for number in numbers]
        return cls(least=min(values), most=max(values))

    def __str__(self) -> str:
        return f"{self.least:,}" if self.least == self.most else f"{self.least:,} to {self.most:,}"


def parse_json(text: str | bytes, source: str | Path) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        raise _damaged(source, "it is not whole JSON text") from None


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    field = ".".join(map(str, fault["loc"]))
    if not field:
        return "it holds no named fields"
    if fault["type"] == "missing":
        return f"`{field}` is missing"
    if fault["type"] == "extra_forbidden":
        return f"`{field}` does not belong in it"
    return f"`{field}` has a wrong value ({fault['msg']})"


def _damaged(source: str | Path, cause: str) -> InputError:
    return InputError(f"{source} is damaged: {cause}. Run the analysis again to make it anew.")
