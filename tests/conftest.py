import pytest

import copulavar as cv
from copulavar.teaching import examples


@pytest.fixture
def margins():
    return {"drinks": "poisson", "exercise": "bernoulli", "affect": "gaussian"}


@pytest.fixture
def df():
    "150 simulated days of the running example."
    named = dict(zip(examples.NAMES, examples.MARGINS, strict=True))
    return cv.simulate(examples.MODEL.coefs, named, 150, sigma_u=examples.MODEL.sigma_u, seed=1)
