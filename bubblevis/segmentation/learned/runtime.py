"""Running an ONNX file: on one core of the processor, or on a GPU if onnxruntime offers one."""

from __future__ import annotations

import threading
from contextlib import nullcontext, suppress
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from bubblevis.errors import BubblevisError

#: Those of onnxruntime-gpu and onnxruntime-directml. The plain package has neither.
_GPUS = "CUDAExecutionProvider", "DmlExecutionProvider"
_CPU = "CPUExecutionProvider"


def gpus() -> list[str]:
    """Return the GPU providers that the installed onnxruntime has."""
    return [name for name in _GPUS if name in _runtime().get_available_providers()]


class Network:
    """Maps one array to another. Several threads may call it at once."""

    def __init__(self, onnx: bytes) -> None:
        runtime = _runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # it would keep a plan for every size of picture
        options.log_severity_level = 4
        runtime.disable_telemetry_events()  # for builds that ignore ORT_DISABLE_TELEMETRY
        on_gpu = None
        if offered := gpus():
            with suppress(Exception):  # its driver may be missing, and its errors share no base
                on_gpu = runtime.InferenceSession(onnx, options, [*offered, _CPU])
        self._session = on_gpu or runtime.InferenceSession(onnx, options, [_CPU])
        # DirectML takes one call at a time.
        self._turn = nullcontext() if self._session.get_providers() == [_CPU] else threading.Lock()
        self.notes: dict[str, str] = self._session.get_modelmeta().custom_metadata_map

    def __call__(self, inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        with self._turn:
            return np.asarray(self._session.run(None, {"input": inputs})[0])


def _runtime() -> ModuleType:
    try:
        import onnxruntime
    except ImportError as error:
        raise BubblevisError(
            f"onnxruntime cannot be loaded ({error}). Install it again; on Windows it also "
            "needs the current Microsoft Visual C++ Redistributable."
        ) from error
    module: ModuleType = onnxruntime
    return module
