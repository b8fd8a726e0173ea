"""Which of a file's columns is which of those that a reader wants, by heading, values and neighbours together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...sheets.heading_row import candidates
from ...sheets.text import fold
from .fields import Field
from .table import Table


@dataclass(frozen=True)
class Column:
    """A column that a reader wants, and its other usual headings, the likeliest first.

    Headings match whatever their case, accents, spaces and punctuation, and with or without a unit
    in brackets. The name itself is the likeliest, unless it stands among the aliases.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    finder: "Callable[[Survey], None] | None" = None
    """Chooses it by values and neighbours too. Columns that are chosen together share one."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.aliases if self.name in self.aliases else (self.name, *self.aliases)


class MissingColumnError(InputError):
    """The file lacks a column that the mapping names, so it may be of another kind altogether."""


def _headed_alike(one: Field, other: Field) -> bool:
    """CKAN puts its own `_id` beside a table's `ID`."""
    return fold(one.heading) == fold(other.heading) and one.heading.startswith("_") == other.heading.startswith("_")


class Survey:
    """The mapping has its say first. Then each wanted column is found by its `finder`, or else by its aliases."""

    def __init__(self, table: Table, fields: list[Field], columns: Sequence[Column], cut_headings: bool) -> None:
        self.table = table
        self.fields = fields
        self.taken: dict[str, Field] = {}
        self.filters: dict[str, Field] = {}
        self._columns = {column.name: column for column in columns}
        self._cut_headings = cut_headings
        self._told: list[str] = []

    def run(self) -> None:
        self._apply_mapping()
        for finder in dict.fromkeys(column.finder for column in self._columns.values() if column.finder):
            finder(self)
        for column in self._columns.values():
            if not column.finder:
                self.take(column.name, *self.by_alias(column.name))
            if column.required and column.name not in self.taken:
                raise self.table.no_column(column.name, column.name)
        if self._told:
            self.table.note(f"took {', '.join(self._told)}")

    def wants(self, name: str) -> bool:
        """Whether a column is still to be found."""
        return name in self._columns and name not in self.taken and name not in self.table.options.columns

    @property
    def free(self) -> list[Field]:
        return [field for field in self.fields if field not in self.taken.values()]

    def by_alias(self, name: str) -> list[Field]:
        """List the free columns with one of the usual headings, the likeliest first."""
        column, free = self._columns[name], self.free
        found = [free[index] for index in candidates(column.names, [field.spellings for field in free])]
        if found or not self._cut_headings:
            return found
        cut = [field for field in free if len(field.heading) == 10 and fold(field.heading)]
        usual = [fold(alias) for alias in (name, *column.aliases)]
        return list(dict.fromkeys(field for alias in usual for field in cut if alias.startswith(fold(field.heading))))

    def take(self, name: str, *found: Field, told: bool = True) -> None:
        """Take the first of those found, if the column is not settled yet. A second is named as its rival."""
        if not found or name in self.taken or name in self.table.options.columns:
            return
        field, *rivals = found
        if any(other is not field and _headed_alike(other, field) for other in self.free):
            raise self.table.file_error(f"two columns are headed {field.heading!r}. Rename one.")
        self.taken[name] = field
        if told and (rivals or fold(field.heading) != fold(name)):
            self._told.append(f"{field.heading!r} as {name}" + (f" (not {rivals[0].heading!r})" if rivals else ""))

    def doubt(self, what: str, choices: Sequence[str], line: str) -> InputError:
        """Make the error for columns that fit equally well. `line` would choose the first in a mapping."""
        fix = self.table.setting(line, "columns") if self.table.section else "remove or rename the other"
        return self.table.file_error(f"{' or '.join(choices)} could be {what}, and they differ. To say which, {fix}.")

    def _apply_mapping(self) -> None:
        options = self.table.options
        if unknown := sorted(options.columns.keys() - self._columns.keys()):
            raise self.table.file_error(
                f"the mapping names a column {unknown[0]!r} under [{self.table.section}.columns]. "
                f"Use one of: {', '.join(self._columns)}."
            )
        self.taken = {name: self._headed(heading) for name, heading in options.columns.items() if heading}
        self.filters = {f"filter {heading}": self._headed(heading) for heading in (*options.keep, *options.drop)}

    def _headed(self, heading: str) -> Field:
        exact = [field.position for field in self.fields if field.heading == heading]
        if found := exact or candidates([heading], [field.spellings for field in self.fields]):
            return self.fields[found[0]]
        raise MissingColumnError(
            f"{self.table.path}: has no column {heading!r}, which the mapping names. "
            f"Its headings are {self.table.shown_headings()}. Correct the mapping."
        )
