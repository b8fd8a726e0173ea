import pytest

from tests.support.gateway import serving

serve = pytest.fixture(serving, name="serve")
