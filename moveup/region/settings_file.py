"""`region.toml`, read strictly and written with a comment on every key."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ..errors import InputError, describe
from .settings import Settings


def read_settings(path: Path) -> Settings:
    try:
        data = path.read_bytes()
        values = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. Correct that line.") from None
    version = values.get("format_version")
    if isinstance(version, int) and version > 1:
        raise InputError(f"{path}: format_version {version} is from a newer moveup. Upgrade moveup.")
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None


def settings_text(settings: Settings) -> str:
    import tomlkit

    def fill(table: Any, model: BaseModel) -> None:
        values = model.model_dump(mode="json")
        for name, about in type(model).model_fields.items():
            value = getattr(model, name)
            if isinstance(value, BaseModel):
                section = tomlkit.table()
                fill(section, value)
                table.add(name, section)
            elif isinstance(value, dict):
                if value:  # an empty table is left out, so that a person can append their own
                    table.add(name, values[name])
            else:
                if about.description:
                    table.add(tomlkit.comment(about.description))
                table.add(name, values[name])

    document = tomlkit.document()
    fill(document, settings)
    return tomlkit.dumps(document)
