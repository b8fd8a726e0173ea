"""Settings under `[hospitals]` that name a hospital or a specialty which the hospitals file does not have."""

from collections.abc import Iterator

from ....region.region import Region
from ....region.sites import specialty_words
from .finding import Finding


def hospital_findings(region: Region) -> Iterator[Finding]:
    settings = region.settings.hospitals
    for key, ids in (("specialist_only", settings.specialist_only), ("usual_minutes_at", settings.usual_minutes_at)):
        for name in (name for name in ids if name not in region.hospital_index):
            text = f"{key} under [hospitals] names {name!r}, which is no hospital's id, so it has no effect."
            yield Finding("problem", "unknown-hospital", text)
    listed = {word for site in region.hospitals for word in site.specialties}
    for call_type, needed in settings.specialties.items():
        words = specialty_words(" ".join(needed))
        if not any(set(words) <= set(site.specialties) for site in region.hospitals):
            text = (
                f"Calls of type {call_type!r} need {' and '.join(words)}, and no hospital is listed with that. "
                f"The hospitals file has {', '.join(sorted(listed)) or 'no specialties'}."
            )
            yield Finding("problem", "specialty-not-listed", text)
