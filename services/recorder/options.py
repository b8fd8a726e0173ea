"""What to record, and where: from the command line or from `MOVEUP_*` variables."""

import argparse
import os
from dataclasses import dataclass, field

from moveup.errors import InputError

DEFAULT_DATABASE = "moveup.sqlite"
DATABASE_VARIABLE = "MOVEUP_DATABASE"
_MOST_DAYS = 36_500


@dataclass(frozen=True)
class RecorderOptions:
    database: str = field(default=DEFAULT_DATABASE, repr=False)
    keep_text: bool = False
    keep_days: int | None = None

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        record = parser.add_argument_group("the record")
        record.add_argument(
            "--database",
            nargs="?",
            const="",
            metavar="FILE_OR_URL",
            help=f"record to this SQLite file or postgresql:// URL (or {DATABASE_VARIABLE}; alone: {DEFAULT_DATABASE})",
        )
        record.add_argument(
            "--keep-text",
            action="store_true",
            help="also record addresses, descriptions and dispatchers' own words (or MOVEUP_KEEP_TEXT=true)",
        )
        record.add_argument(
            "--keep-days", metavar="N", help="delete rows older than this (or MOVEUP_KEEP_DAYS; default: keep all)"
        )

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> "RecorderOptions":
        days = args.keep_days or os.environ.get("MOVEUP_KEEP_DAYS")
        if days and not (days.isdecimal() and 1 <= int(days) <= _MOST_DAYS):
            raise InputError(f"--keep-days (or MOVEUP_KEEP_DAYS) is {days!r}. Give from 1 to {_MOST_DAYS:,} days.")
        text = os.environ.get("MOVEUP_KEEP_TEXT", "").lower()
        if text not in ("", "true", "false"):
            raise InputError(f"MOVEUP_KEEP_TEXT is {text!r}. Use true or false.")
        return cls(database_address(args.database), args.keep_text or text == "true", int(days) if days else None)

    @classmethod
    def if_wanted(cls, args: argparse.Namespace) -> "RecorderOptions | None":
        if args.database is not None or os.environ.get(DATABASE_VARIABLE):
            return cls.from_arguments(args)
        if args.keep_text or args.keep_days:
            raise InputError("--keep-text and --keep-days are about the record. Add --database.")
        return None

    def environment(self) -> dict[str, str]:
        """For a child process. Any user of the machine can read a command line, and the URL may hold a password."""
        return {
            DATABASE_VARIABLE: self.database,
            "MOVEUP_KEEP_TEXT": str(self.keep_text).lower(),
            "MOVEUP_KEEP_DAYS": str(self.keep_days or ""),
        }


def database_address(given: str | None) -> str:
    return given or os.environ.get(DATABASE_VARIABLE) or DEFAULT_DATABASE
