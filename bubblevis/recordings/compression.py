"""Whether a video is compressed so heavily that measurements suffer.

Its size does not tell, since a still scene needs few bytes at any quality. Its quantiser does.
"""

from __future__ import annotations

import io
import re
from itertools import islice
from typing import Any

import av
import numpy as np

#: For each codec, a quantiser between those that left six synthetic scenes within 5 % in count,
#: size and growth time, and those that did not.
#: H.263 and its heirs share MPEG-4's scale. That of JPEG is the mean of its table.
_HEAVY = {"h264": 37, "hevc": 35, "vp9": 200, "mjpeg": 100} | dict.fromkeys(
    ("mpeg4", "mpeg2video", "h263", "msmpeg4v2", "msmpeg4v3", "msmpeg4", "wmv1", "wmv2"), 40
)
#: So many packets are decoded, and so many blocks of each frame are looked at.
_PACKETS, _BLOCKS = 16, 100


def is_heavy(container: av.container.InputContainer, stamp: int) -> bool:
    """Judge a newly opened video from the key frame at this time stamp on."""
    stream = container.streams.video[0]
    context = stream.codec_context
    if context.name not in _HEAVY:
        return False
    context.options = {"export_side_data": "venc_params"}
    container.seek(stamp, stream=stream)
    found: list[float] = []
    for packet in islice(container.demux(stream), _PACKETS):
        if context.name == "hevc":  # its decoder does not tell, but x265 notes its settings
            notes = (context.extradata or b"") + bytes(packet)
            found += map(float, re.findall(rb" rc=\w+ (?:crf|qp)=(\d+)", notes))
        elif context.name == "mjpeg":
            found += _of_jpeg(bytes(packet))
        else:
            sides = (frame.side_data.get("VIDEO_ENC_PARAMS") for frame in stream.decode(packet))
            found += (_mean_quantiser(side) for side in sides if hasattr(side, "qp"))
    # The frames that others are predicted from have the finest quantisers, and decide.
    return bool(found) and float(np.quantile(found, 0.25)) >= _HEAVY[context.name]


def _mean_quantiser(side: Any) -> float:
    blocks = range(0, side.nb_blocks, side.nb_blocks // _BLOCKS + 1)
    return float(side.qp + np.mean([side.block_params(k).delta_qp for k in blocks] or [0]))


def _of_jpeg(data: bytes) -> list[float]:
    from PIL import JpegImagePlugin

    try:
        return [float(np.mean(JpegImagePlugin.JpegImageFile(io.BytesIO(data)).quantization[0]))]
    except (OSError, SyntaxError, KeyError):  # the decoder is the judge of damage
        return []
