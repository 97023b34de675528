import pytest

from areal_patterns.core.sums import costs


@pytest.fixture
def force_strategy(monkeypatch):
    def force(dense):
        monkeypatch.setattr(costs.Costs, "dense", dense)

    return force


@pytest.fixture(params=["by tiles", "by labellings"])
def strategy(request, force_strategy):
    force_strategy(request.param == "by tiles")
