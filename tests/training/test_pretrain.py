import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="the extra 'train' is not installed")

from bubblevis.segmentation.learned import detection  # noqa: E402
from bubblevis.segmentation.learned.encoding import DIRECTIONS, OUTPUTS, SCORE  # noqa: E402
from bubblevis.segmentation.learned.model import Model  # noqa: E402
from bubblevis.training.network import BubbleNetwork  # noqa: E402
from bubblevis.training.precision import quickest_precision  # noqa: E402
from bubblevis.training.pretrain import pretrain  # noqa: E402
from bubblevis.training.targets import make_targets  # noqa: E402


def test_the_targets_decode_to_the_outlines_that_made_them():
    true = np.array([(30.3, 40.7, 40), (48.1, 44.2, 22), (70.5, 20.5, 6)])
    outlines = [(row[:2] + row[2] / 2 * DIRECTIONS).astype(np.float32) for row in true]
    cells = make_targets(outlines, [1, 1, 1], (96, 96))[..., :OUTPUTS].transpose(2, 0, 1).copy()
    cells[SCORE] = 10 * cells[SCORE] - 5
    found = detection.counted(detection._read_cells(cells, 1.0, 1.0))
    assert found[found[:, 1].argsort(), 1:4] == pytest.approx(true, abs=0.05)


def test_training_goes_on_from_its_checkpoint_and_exports_what_it_learnt(tmp_path):
    for name, steps in (("edges", 1), ("bubbles", 1), ("bubbles", 2)):
        pretrain(name, tmp_path, steps, seed=1, rate=1e-3, start=None)
    saved = torch.load(tmp_path / "bubbles.pt")
    assert saved["step"] == saved["mean"]["n_averaged"] == 2
    network = BubbleNetwork().eval()
    network.load_state_dict({k[7:]: v for k, v in saved["mean"].items() if k[:7] == "module."})
    model = Model(*((tmp_path / f"{name}.onnx").read_bytes() for name in ("bubbles", "edges")))
    planes = np.random.default_rng(0).normal(size=(4, 48, 80)).astype(np.float32)
    expected = network(torch.from_numpy(planes)[None])[0].detach().numpy()
    assert model.cells(planes) == pytest.approx(expected, abs=1e-3)
    assert model.shifts(np.zeros((3, 2, 64, 32), np.float32)).shape == (3, 32)


@pytest.mark.parametrize(
    ("able", "kind"), [({"avx2": True}, torch.float32), ({"avx512_bf16": True}, torch.bfloat16)]
)
def test_bfloat16_is_used_only_where_the_processor_has_it(able, kind, monkeypatch):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: able, raising=False)
    with quickest_precision():
        assert (torch.ones(2, 2) @ torch.ones(2, 2)).dtype == kind
