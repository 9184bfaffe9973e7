"""The features of a layer that lie near any flood, in a scratch file from which each worker takes its floods' rows."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from damrisk_gis.io.atomic import replacing

_SHAPES = "_shapes"
_FEW_WORDS = 2000
Share = tuple[pa.Array, dict[str, NDArray]]
"""Some rows' shapes as WKB, and their columns."""


def write_candidates(file: Path, wkb: NDArray, columns: dict[str, NDArray], rows: NDArray[np.integer]) -> None:
    """``rows`` are the positions of the first flood's features, then of the second's, and so on."""
    arrays = {name: _coded(values) if values.dtype == object else pa.array(values) for name, values in columns.items()}
    for target, batch in (
        (file, pa.record_batch({**arrays, _SHAPES: pa.array(wkb, pa.large_binary())})),
        (_rows_file(file), pa.record_batch({"row": rows.astype(np.int32)})),
    ):
        with replacing(target) as scratch, pa.ipc.new_file(str(scratch), batch.schema) as writer:
            writer.write_batch(batch)


@contextlib.contextmanager
def open_candidates(file: Path) -> Iterator[Callable[[slice], Share]]:
    """Gives a function that copies out the features of a stretch of ``rows``."""
    with pa.memory_map(str(file)) as features, pa.memory_map(str(_rows_file(file))) as positions:
        batch, rows = pa.ipc.open_file(features).get_batch(0), pa.ipc.open_file(positions).get_batch(0)["row"]

        columns = {name: _taker(batch[name]) for name in batch.schema.names if name != _SHAPES}

        def share(stretch: slice) -> Share:
            own = rows[stretch].to_numpy().astype(np.intp)
            wkb = batch[_SHAPES].take(own).cast(pa.binary())
            return wkb, {name: take(own) for name, take in columns.items()}

        yield share


def _rows_file(file: Path) -> Path:
    return file.with_suffix(".rows")


def _coded(texts: NDArray) -> pa.Array:
    codes, words = pd.factorize(texts, use_na_sentinel=False)
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(words, pa.string(), from_pandas=True))


def _taker(values: pa.Array) -> Callable[[NDArray[np.intp]], NDArray]:
    """A function that copies out some rows. Each flood takes only a few, so the words are decoded once."""
    if not isinstance(values, pa.DictionaryArray):
        if pa.types.is_boolean(values.type):
            return lambda rows: values.take(rows).to_numpy(zero_copy_only=False, writable=True)
        return values.to_numpy(zero_copy_only=False).take
    if len(values.dictionary) > _FEW_WORDS:
        return lambda rows: values.take(rows).dictionary_decode().to_numpy(zero_copy_only=False)
    words, codes = values.dictionary.to_numpy(zero_copy_only=False), values.indices.to_numpy()
    return lambda rows: words.take(codes.take(rows))
