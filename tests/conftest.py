import pytest
from notebook_runner import outcome  # noqa: F401 (a fixture)

import copulavar as cv
from copulavar.teaching import examples


def pytest_collection_modifyitems(items):
    "The notebooks run in the background, so their tests wait for them last."
    items.sort(key=lambda item: item.originalname == "test_notebook")


@pytest.fixture
def margins():
    return {"drinks": "poisson", "exercise": "bernoulli", "affect": "gaussian"}


@pytest.fixture
def df():
    "150 simulated days of the running example."
    named = dict(zip(examples.NAMES, examples.MARGINS, strict=True))
    return cv.simulate(examples.MODEL.coefs, named, 150, sigma_u=examples.MODEL.sigma_u, seed=1)
