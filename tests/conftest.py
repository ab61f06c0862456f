import pytest

import copulavar as cv
from copulavar.method.paper import example


@pytest.fixture
def margins():
    return {"drinks": "poisson", "exercise": "bernoulli", "affect": "gaussian"}


@pytest.fixture
def df():
    "150 simulated days of the running example."
    named = dict(zip(example.NAMES, example.MARGINS, strict=True))
    return cv.simulate(example.MODEL.coefs, named, 150, sigma_u=example.MODEL.sigma_u, seed=1)
