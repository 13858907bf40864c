"""The precision that training runs in."""

from __future__ import annotations

import torch


def quickest_precision() -> torch.autocast:
    """Return bfloat16's context. Without the processor's help, that is many times slower."""
    able: dict[str, object] = getattr(torch.cpu, "get_capabilities", dict)()
    helped = bool(able.get("avx512_bf16") or able.get("amx_bf16"))
    return torch.autocast("cpu", torch.bfloat16, enabled=helped)
