"""The manual's page on `region.toml`."""

import json

from moveup.region.settings import Section, Settings

_INTRODUCTION = """\
# Region settings

<!-- Written by `make schemas` from moveup/region/settings.py. -->

`region.toml` holds a region's `name`, its `timezone`, the folder's `format_version`, and the tables below. A key that
is left out takes its default, and a misspelt one is an error. Running services pick up a saved change and keep their
live state. A list by priority starts at priority 1, and its last entry serves for all less urgent ones.

Each policy's own parameters go in `[policies.NAME]`: see [Policies](policies.md).
"""


def settings_page() -> str:
    lines = [_INTRODUCTION]
    for name, table in Settings.model_fields.items():
        if isinstance(table.default, Section):
            lines += [f"## `[{name}]`\n", "| Key | Default | Meaning |", "|---|---|---|"]
            for key, default in table.default.model_dump(mode="json").items():
                shown = "`1.0` for each" if key == "hour_factors" else f"`{json.dumps(default)}`"
                lines.append(f"| `{key}` | {shown} | {type(table.default).model_fields[key].description} |")
            lines.append("")
    return "\n".join(lines)
