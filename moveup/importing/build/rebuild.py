"""What a build owes to the folder that it writes in: a person's edits, their tuning, and their other files."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...errors import InputError, describe
from ...region.folder import ALL_FILES, MAPPING_FILE, load_region
from ...region.region import Region
from ...region.settings import Settings
from ...region.settings_file import read_settings
from ...region.sites import Hospital
from ...region.swap import current
from ..tables.import_log import ImportLog
from .report import read_report

Changes = dict[tuple[str, ...], Any]
"""Settings by their path of keys. None removes one."""


def refuse_overwriting(folder: Path, inputs: Iterable[Path], mapping: Path | None) -> None:
    """Refuse to build where a file of the person's own would be replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the region.")
    is_region = (current(folder) / "region.toml").exists()
    sources = {path.resolve() for path in inputs}
    for path in (folder / name for name in ALL_FILES):
        if not path.exists() or (path.name == MAPPING_FILE and mapping and path.resolve() == mapping.resolve()):
            continue
        if not is_region or (path.resolve() in sources and path.name not in ("stations.csv", "hospitals.csv")):
            raise InputError(f"{path}: the build would overwrite this file. Build the region in a folder of its own.")


def flattened(values: Mapping[str, Any], *parents: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flattened(value, *parents, key)
        else:
            yield (*parents, key), value


def edited_settings(folder: Path) -> Changes:
    """The keys of `region.toml` that differ from what the last build chose."""
    path = current(folder) / "region.toml"
    if not path.exists():
        return {}
    settings, report = read_settings(path), read_report(folder)
    defaults = Settings(name=settings.name, timezone=settings.timezone).model_dump(mode="json")
    built = dict(flattened(defaults)) | dict(flattened(report.built_settings if report else {}))
    now = dict(flattened(settings.model_dump(mode="json")))
    return {keys: now.get(keys) for keys in built | now if len(keys) > 1 and now.get(keys) != built.get(keys)}


def call_text_setting(folder: Path) -> Changes:
    """A new region shows dispatchers a call's address. One that exists never starts to pass it on unasked."""
    path = current(folder) / "region.toml"
    return {("feed", "keep_call_text"): not path.exists() or read_settings(path).feed.keep_call_text}


def hospital_advice_setting(folder: Path, hospitals: Iterable[Hospital], import_log: ImportLog) -> Changes:
    """A new region advises hospitals if any has specialties. One that exists never starts to unasked."""
    path, listed = current(folder) / "region.toml", any(site.specialties for site in hospitals)
    advise = read_settings(path).hospitals.advise if path.exists() else listed
    if listed:
        import_log.note(f"hospital advice is {'on' if advise else 'off'}; see [hospitals] in region.toml")
    return {("hospitals", "advise"): advise}


def with_changes(settings: Settings, changes: Changes) -> Settings:
    values = settings.model_dump(mode="json")
    for (*parents, key), value in changes.items():
        table = values
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{describe(error)}. Correct it in the mapping or in region.toml.") from None


def surviving_tuning(folder: Path, region: Region, import_log: ImportLog) -> Mapping[str, Any]:
    """What `moveup tune` fitted, if the stations that it speaks of are all still there, in their order."""
    if not (current(folder) / "tuning.json").exists():
        return {}
    try:
        old = load_region(folder)
    except InputError:
        old = None
    if old and [(s.id, s.capacity) for s in old.stations] == [(s.id, s.capacity) for s in region.stations]:
        import_log.note("kept the tuning; run `moveup tune` again if the calls or the roads changed much")
        return old.tuning
    import_log.note("the stations changed, so the tuning was dropped; run `moveup tune` again")
    return {}
