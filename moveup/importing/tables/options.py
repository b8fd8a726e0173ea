"""What a person can state about a file when the file alone does not settle it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class TableOptions(BaseModel):
    """One file's section of a mapping. Whatever is left unset is recognised from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    columns: dict[str, str] = Field(default_factory=dict)
    """moveup's name for a column, to its heading in the file. An empty heading ignores it."""

    keep: dict[str, list[str]] = Field(default_factory=dict)
    """A heading, to the values of the rows that count."""

    drop: dict[str, list[str]] = Field(default_factory=dict)
    """A heading, to the values of the rows that do not count."""

    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    """The layer of a GIS file, or the file in an archive. `*` joins all the tables, or the layers of one geometry."""

    crs: str | None = None
    """The coordinate system, such as `EPSG:2263`. It wins over the one that the file states."""

    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    coordinates: Literal["as-written", "swapped"] | None = None
