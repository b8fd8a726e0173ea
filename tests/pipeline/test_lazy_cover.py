from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import town, unit


def test_a_lazy_cover_read_late_gives_the_counts_of_its_own_moment():
    region = town()
    aggregator, intake = Aggregator(region), Intake([region])
    for event in unit(0, "A", station_id="S0"), unit(0, "B", "relocating", km=4, station_id="S30"):
        aggregator.apply(intake.check(event))
    lazy, counted = aggregator.state(lazily=True), aggregator.state()
    aggregator.apply(intake.check(unit(1, "A", "off_duty")))
    assert (lazy.cover, lazy.planned_cover) == (counted.cover, counted.planned_cover)
    assert lazy.cover != lazy.planned_cover
    assert aggregator.state().cover.V.sum() == lazy.cover.V.sum() - 1 == 0
