"""Public holidays, by a code such as `FR` or `US-CA`."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.resources import files

from ...arrays import Ints
from ...errors import InputError
from .arrivals import day_of


def holidays_of(timezone: str, stated: str | None = None) -> str:
    """The stated code, or else the country of the time zone. It is empty for `none`, and for a zone such as UTC."""
    import holidays

    if stated is not None:
        code = stated.strip().upper()
        if code in ("", "NONE"):
            return ""
        _calendar(code)
        return code
    rows = (line.split("\t") for line in (files("tzdata.zoneinfo") / "zone.tab").read_text("utf-8").splitlines())
    country = next((row[0] for row in rows if row[2:3] == [timezone]), "")
    return country if country and hasattr(holidays, country) else ""


def holiday_names(code: str, days: Ints) -> list[str]:
    """For days counted from 1970. An ordinary day's name is empty."""
    calendar = _calendar(code) if code else {}
    return [calendar.get(day_of(day), "") for day in days.tolist()]


@cache
def _calendar(code: str) -> Mapping[date, str]:
    import holidays

    country, _, subdivision = code.partition("-")
    try:
        return holidays.country_holidays(country, subdivision or None, language="en_US")
    except NotImplementedError:
        raise InputError(
            f"no public holidays are known for {code[:40]!r}. Give an ISO 3166 code, such as FR or US-CA, or none."
        ) from None
