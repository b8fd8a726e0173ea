"""What a build learns of hospitals: specialties and places from their file, and hand-over times from the log."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from moveup import Region
from moveup.errors import InputError
from moveup.importing.build.builder import build_region

TWO = "id,name,lat,lon\nH1,St. Mary's,48.51,3.51\nH2,General,48.52,3.51\n"


def built(tmp_path, village, hospitals, stays=(), heading="Destination Hospital"):
    """`stays` has the destination and the minutes at hospital of each call."""
    village.hospitals.write_text(hospitals)
    if stays:
        start = datetime(2026, 1, 5, tzinfo=UTC)
        rows = [f"{(start + timedelta(hours=n)).isoformat()},48.51,3.5,{m},{to}" for n, (to, m) in enumerate(stays)]
        (tmp_path / "calls.csv").write_text("\n".join([f"time,lat,lon,hospital_minutes,{heading}", *rows]))
        village = replace(village, calls=tmp_path / "calls.csv")
    report = build_region(tmp_path / "region", village)
    return Region.load(tmp_path / "region"), report


def test_specialties_and_places_are_read_as_typed_and_survive_the_folder(tmp_path, village):
    text = 'ID,Lat,Lon,Specialities,Handover bays\nH1,48.51,3.51,"pci; Stroke, trauma",4\nH2,48.52,3.51,n/a,\n'
    region, _ = built(tmp_path, village, text)
    read = [(site.specialties, site.hand_over_places) for site in region.hospitals]
    assert read == [(("PCI", "STROKE", "TRAUMA"), 4), ((), None)]


@pytest.mark.parametrize(("cells", "said"), [("no PCI,", "only the specialties"), ("PCI,0", "at least 1")])
def test_a_cell_that_would_mislead_is_refused_with_its_row(tmp_path, village, cells, said):
    with pytest.raises(InputError, match=f"row 2.*{said}"):
        built(tmp_path, village, f"id,lat,lon,specialties,hand_over_places\nH1,48.51,3.51,{cells}\n")


@pytest.mark.parametrize("heading", ["Destination Hospital", "hospital_id", "Receiving facility"])
def test_each_hospital_gets_its_own_usual_time_whether_the_log_gives_its_id_or_its_name(tmp_path, village, heading):
    stays = [("ST MARYS", 20)] * 10 + [("H1", 20)] * 5 + [("general", 60)] * 15 + [("Elsewhere", 40), ("H2", 5000)]
    region, report = built(tmp_path, village, TWO, stays, heading)
    settings = region.settings.hospitals
    assert (settings.usual_minutes, settings.usual_minutes_at) == (40, {"H1": 25, "H2": 55})
    assert any("'Elsewhere'" in note for note in report.assumptions)


def test_a_log_with_no_destinations_gives_one_time_for_all_and_a_short_one_gives_none(tmp_path, village):
    assert built(tmp_path, village, TWO, [("", 44)] * 19)[0].settings.hospitals.usual_minutes_of("H1") == 30
    assert built(tmp_path, village, TWO, [("", 44)] * 20)[0].settings.hospitals.usual_minutes_of("H1") == 44
