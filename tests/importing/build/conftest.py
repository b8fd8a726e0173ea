from pathlib import Path

import pytest

from moveup.importing.build.builder import Sources

RIVERTON = Path(__file__).parents[3] / "examples" / "riverton"


@pytest.fixture(scope="session")
def riverton():
    return Sources(
        name="riverton",
        timezone="Europe/Paris",
        stations=RIVERTON / "stations.csv",
        hospitals=RIVERTON / "hospitals.geojson",
        calls=RIVERTON / "calls.csv",
        roads=RIVERTON / "roads.osm",
        mapping=RIVERTON / "mapping.toml",
    )


@pytest.fixture
def village(tmp_path):
    """Clean tables, with no calls and no roads."""
    files = {
        "stations": "id,lat,lon,name\nS1,48.50,3.50,=1+1\nS2,48.52,3.50,<script>alert(1)</script>\n",
        "hospitals": "id,lat,lon\nH1,48.51,3.51\n",
        "zones": "id,lat,lon,demand\nZ1,48.505,3.50,1.5\nZ2,48.52,3.52,0.5\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return Sources("village", "Europe/Paris", **{name: tmp_path / f"{name}.csv" for name in files})
