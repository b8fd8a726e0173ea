"""The regions that a process serves, kept up to date with their folders."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import structlog

from moveup.errors import InputError
from moveup.region.region import Region

from .metrics import Metrics

log = structlog.get_logger()
LOOK_SECONDS = 1.0

Stamp = list[tuple[str, int, int, int]] | None


class RegionFolders(Mapping[str, Region]):
    """Regions by name. While `watch` runs, a changed folder gives a new `Region` object under the same name."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._regions: dict[str, Region] = {}
        self._folders: dict[str, Path] = {}
        self._stamps: dict[str, Stamp] = {}
        for folder in folders:
            stamp, region = _stamp(folder), Region.load(folder)
            if region.name in self._regions:
                raise InputError(
                    f"{self._folders[region.name]} and {folder} are both named {region.name!r}. "
                    "Change `name` in one region.toml."
                )
            self._regions[region.name], self._folders[region.name], self._stamps[region.name] = region, folder, stamp

    def __getitem__(self, name: str) -> Region:
        return self._regions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._regions)

    def __len__(self) -> int:
        return len(self._regions)

    async def watch(self, metrics: Metrics) -> None:
        """Runs until cancelled. A folder is read once it has stopped changing; a bad one leaves the old region."""
        for name in self._regions:
            metrics.region_reloads.labels(name, "refused")
        seen = dict(self._stamps)
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            for name, folder in self._folders.items():
                before, seen[name] = seen[name], _stamp(folder)
                if seen[name] == before != self._stamps[name]:
                    self._stamps[name] = before
                    await self._reload(name, metrics)

    async def _reload(self, name: str, metrics: Metrics) -> None:
        try:
            region = await asyncio.to_thread(Region.load, self._folders[name])
            if region.name != name:
                raise InputError(f"{self._folders[name]}: the name changed to {region.name!r}, which needs a restart.")
            await asyncio.to_thread(region.prepare)  # or the first call would wait for its road indexes
        except (InputError, OSError) as error:
            metrics.region_reloads.labels(name, "refused").inc()
            log.error("kept the old region", region=name, fault=str(error))
            return
        if region.digest != self._regions[name].digest:
            self._regions[name] = region
            metrics.region_reloads.labels(name, "loaded").inc()
            log.info("loaded the changed region", region=name, digest=region.digest)


def _stamp(folder: Path) -> Stamp:
    try:
        files = ((path.name, path.stat()) for path in sorted(folder.iterdir()) if path.is_file())
        return [(name, stat.st_ino, stat.st_size, stat.st_mtime_ns) for name, stat in files]
    except OSError:
        return None
