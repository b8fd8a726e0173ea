import pytest

from moveup.simulation.city.generator import CityPlan, generate_city


@pytest.fixture(scope="session")
def city():
    return generate_city()


@pytest.fixture(scope="session")
def town():
    return generate_city(CityPlan(area_km2=30, zones=12, stations=6, hospitals=2, calls_per_hour=4, name="town"))
