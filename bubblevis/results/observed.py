"""An ``Observation`` on disk, exactly, so that no later step needs the pixels."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..observation import (
    BUBBLE_COLUMNS,
    CANDIDATE_COLUMNS,
    OUTLINE_COLUMNS,
    Miniature,
    Observation,
    Polygons,
    typed_table,
)
from .summary import json_bytes

_TABLES = {"bubbles": "bubbles.parquet", "links": "links.parquet", "frames": "counts.parquet"}
_OUTLINES, _BACKGROUND, _NOTES = "outlines.parquet", "background.parquet", "observation.json"
OBSERVATION_FILES = (*_TABLES.values(), _OUTLINES, _BACKGROUND, _NOTES)
#: Only an observation that has a miniature has this file.
MINIATURE = "miniature.parquet"

_POINTS = "points_px"
#: Columns that an earlier release did not write.
_ADDED = ("frame_u", "edge_px_u", "confidence", "clear", "probability")
#: Outlines are encoded and decoded this many at a time, which bounds the memory that it takes.
_ROWS = 16384


def write_observation(observation: Observation, folder: Path) -> None:
    """Write ``OBSERVATION_FILES``."""
    for field, name in _TABLES.items():
        table = pa.Table.from_pandas(getattr(observation, field), preserve_index=False)
        _write(folder / name, table)
    _write(folder / _BACKGROUND, pa.table({"grey": observation.background.ravel()}), "grey")
    points = np.ascontiguousarray(observation.polygons.points, np.float32).ravel()
    outlines = pa.Table.from_pandas(observation.outlines, preserve_index=False).append_column(
        _POINTS, pa.LargeListArray.from_arrays(2 * observation.polygons.offsets, points)
    )
    _write(folder / _OUTLINES, outlines, f"{_POINTS}.list.element", _ROWS)
    notes = {
        "shape": observation.background.shape,
        "points": len(observation.polygons.points),
        "wall": observation.wall,
        "estimates": observation.estimates,
        "warnings": observation.warnings,
        "candidates": observation.candidates.to_dict("records"),
    }
    if small := observation.miniature:
        notes["miniature"] = {"cell": small.cell, "shape": small.shape, "first": small.first}
        frames = pa.array([small.packed[k] for k in range(len(small.packed))], pa.large_binary())
        _write(folder / MINIATURE, pa.table({"cells": frames}))
    (folder / _NOTES).write_bytes(json_bytes(notes))


def read_observation(folder: Path) -> Observation:
    """Read what ``write_observation`` wrote."""
    notes = json.loads((folder / _NOTES).read_bytes())
    tables = {field: _read(folder / name) for field, name in _TABLES.items()}
    background = _read(folder / _BACKGROUND)["grey"].to_numpy(np.float32, copy=True)
    with _opened(folder / _OUTLINES) as file:
        columns = [name for name in file.schema_arrow.names if name != _POINTS]
        tables["outlines"] = file.read(columns).to_pandas()
        polygons = _polygons(file, notes["points"])
    if small := notes.get("miniature"):
        packed = _read(folder / MINIATURE)["cells"].tolist()
        small = Miniature(small["cell"], tuple(small["shape"]), packed, small["first"])
    return Observation(
        **_completed(tables),
        miniature=small,
        polygons=polygons,
        background=background.reshape(notes["shape"]),
        wall=np.array(notes["wall"], np.float64).reshape(-1, 2),
        estimates=notes["estimates"],
        warnings=notes["warnings"],
        candidates=typed_table(CANDIDATE_COLUMNS, notes.get("candidates")),
    )


def changed_parts(corrected: Observation, automatic: Observation) -> dict[str, pd.DataFrame]:
    """Return, as tables, the parts of an observation that corrections have replaced."""
    parts = {
        name: getattr(corrected, name)
        for name in (*_TABLES, "outlines")
        if not getattr(corrected, name).equals(getattr(automatic, name))
    }
    if corrected.polygons is not automatic.polygons:
        parts["points"] = pd.DataFrame(corrected.polygons.points, columns=["x_px", "y_px"])
        parts["offsets"] = pd.DataFrame({"offset": corrected.polygons.offsets})
    return parts


def with_parts(automatic: Observation, parts: Mapping[str, pd.DataFrame]) -> Observation:
    """Return the observation that gave these ``changed_parts``."""
    changes = _completed(parts)
    if "points" in changes:
        points = np.ascontiguousarray(changes.pop("points"), np.float32)
        changes["polygons"] = Polygons(points, changes.pop("offsets")["offset"].to_numpy())
    return replace(automatic, **changes)


def _completed(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Give the tables of an earlier release the columns that it did not have, as unknown."""
    completed = dict(tables)
    for name, kinds, unknown in (
        ("bubbles", BUBBLE_COLUMNS, np.nan),
        ("outlines", OUTLINE_COLUMNS, False),
    ):
        if name in tables:
            added = [column for column in _ADDED if column in kinds and column not in tables[name]]
            completed[name] = tables[name].assign(**dict.fromkeys(added, unknown)).astype(kinds)
    return completed


def _write(path: Path, table: Any, smooth: str | None = None, rows: int | None = None) -> None:
    """``smooth`` names a column of slowly changing floats, which packs well split into bytes."""
    with path.open("wb") as stream:
        pq.write_table(
            table,
            stream,
            row_group_size=rows,
            compression="zstd",
            use_dictionary=False,
            use_byte_stream_split=[smooth] if smooth else False,
            write_statistics=["frame"],
            write_page_checksum=True,
        )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with path.open("rb") as stream:
        yield pq.ParquetFile(stream, page_checksum_verification=True)


def _read(path: Path) -> pd.DataFrame:
    with _opened(path) as file:
        table: pd.DataFrame = file.read().to_pandas()
    return table


def _polygons(file: Any, count: int) -> Polygons:
    values = np.empty(2 * count, np.float32)
    lengths, filled = [np.zeros(1, np.int64)], 0
    for group in range(file.num_row_groups):
        for lists in file.read_row_group(group, [_POINTS])[_POINTS].chunks:
            part = lists.flatten().to_numpy()
            values[filled : filled + len(part)] = part
            filled += len(part)
            lengths.append(lists.value_lengths().to_numpy() // 2)
    if filled != len(values):
        raise ValueError(f"{_OUTLINES} does not match {_NOTES}")
    return Polygons(values.reshape(-1, 2), np.cumsum(np.concatenate(lengths)))
