"""Zstandard, where it pays."""

import zstandard

_MOST_SHARE = 0.8
# After data that did not shrink, as noisy frames do not, so many bytes are not even tried.
_SKIPPED_BYTES = 2 * 2**20
# A file that is cut off can be read to its last whole block.
_BLOCK_BYTES = 32 * 2**10
_PIECE_BYTES = 16 * 2**20


class Compressor:
    """For one stream of data."""

    def __init__(self) -> None:
        self._zstd = zstandard.ZstdCompressor(level=1)
        self._to_skip = 0

    def compress(self, data: bytes) -> bytes | None:
        """None if it does not pay."""
        if self._to_skip > 0:
            self._to_skip -= len(data)
            return None
        stream, view, pieces = self._zstd.compressobj(len(data)), memoryview(data), []
        for start in range(0, len(data), _BLOCK_BYTES):
            if start:
                pieces.append(stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
            pieces.append(stream.compress(view[start : start + _BLOCK_BYTES]))
        packed = b"".join([*pieces, stream.flush()])
        if len(packed) <= _MOST_SHARE * len(data):
            return packed
        self._to_skip = _SKIPPED_BYTES if len(data) > _BLOCK_BYTES else 0
        return None


def decompress(packed: bytes | memoryview, size: int) -> bytes:
    """Up to `size` bytes, and fewer if it is cut off. Raises ValueError if it is damaged."""
    reader, pieces = zstandard.ZstdDecompressor().stream_reader(packed), []
    try:
        while size > 0 and (piece := reader.read(min(size, _PIECE_BYTES))):
            pieces.append(piece)
            size -= len(piece)
    except zstandard.ZstdError as error:
        raise ValueError(error) from None
    return b"".join(pieces)
