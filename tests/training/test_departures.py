import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="the extra 'train' is not installed")

from bubblevis.events.model import looked_at, read, shipped_weights  # noqa: E402
from bubblevis.training.departure_network import Network, fit  # noqa: E402
from bubblevis.training.departures import calibrated, cases_of  # noqa: E402


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage")
    return [case for seed in (1, 2) for case in cases_of(folder, seed)]


def test_numpy_reads_a_track_as_pytorch_does(cases):
    graph, weights = cases[0].graph, shipped_weights()
    features = torch.from_numpy(np.hstack([graph.shapes, graph.pixels], dtype=np.float32))
    network = Network(features.shape[1])
    network.load_state_dict({name: torch.from_numpy(weights[name]) for name in network.weights()})
    theirs = network(features, [torch.from_numpy(each) for each in looked_at(graph.edges)])
    ours = read(graph, weights).copy().view(np.float32)
    assert ours == pytest.approx(theirs.detach().numpy().ravel(), abs=1e-3)


def test_fitting_lowers_the_loss(cases):
    losses = []
    fit(cases, 12, lambda _, loss: losses.append(loss))
    assert losses[-1] < 0.8 * losses[0]


def test_the_targets_are_the_departures_that_the_shipped_model_finds(cases):
    assert sum(np.nansum(case.targets["leaves"]) for case in cases) >= 3
    assert calibrated(shipped_weights(), [c for c in cases if c.chosen], alone=False)[1] > 0.8
