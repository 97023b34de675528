import pytest

from areal_patterns.core.sums import costs


@pytest.fixture
def force_strategy(monkeypatch):
    def force(by_tiles):
        monkeypatch.setattr(costs.Costs, "tiles_win", by_tiles)

    return force


@pytest.fixture(params=["by tiles", "by labellings"])
def strategy(request, force_strategy):
    force_strategy(request.param == "by tiles")
