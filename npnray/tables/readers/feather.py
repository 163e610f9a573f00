"""Feather files, which are Arrow's own, and Arrow streams."""

import numpy as np
import pyarrow as pa

from npnray.tables import limits
from npnray.tables.frames import Frame
from npnray.tables.objects import arrow_frame
from npnray.tables.readers.request import Request, damage

_FILE, _OLD_FILE, _STREAM = b"ARROW1\0\0", b"FEA1", b"\xff\xff\xff\xff"
#: The first four bytes of LZ4's and of Zstandard's output.
_PACKED = (0x184D2204, 0xFD2FB528)


def recognises(content: bytes) -> bool:
    """By the first bytes."""
    return content.startswith((_FILE, _OLD_FILE, _STREAM)) and b"\0" in content[:4096]


def read(content: bytes, request: Request) -> Frame:
    """The columns, once the file's own account of its size is within the limits."""
    from pyarrow import dataset, feather

    limits.check_bytes(_unpacked_size(content), "expands to")
    buffer = pa.py_buffer(content)
    with damage("Feather"):
        if content.startswith(_FILE):
            part = dataset.IpcFileFormat().make_fragment(buffer)
            limits.check_shape(part.count_rows(), len(part.physical_schema), request.every_column)
            table = pa.ipc.open_file(buffer).read_all()
        elif content.startswith(_STREAM):
            table = pa.ipc.open_stream(buffer).read_all()
        else:
            table = feather.read_table(pa.BufferReader(buffer))
        limits.check_shape(table.num_rows, table.num_columns, request.every_column)
        # Arrow trusts a file's offsets unless it is asked to check them.
        table.validate(full=True)
        return Frame(arrow_frame(table))


def _unpacked_size(content: bytes) -> int:
    """Each compressed block starts at a multiple of 8 bytes, just after its full length."""
    halves = np.frombuffer(content, "<u4", len(content) // 8 * 2)[::2]
    starts = np.flatnonzero((halves[1:] == _PACKED[0]) | (halves[1:] == _PACKED[1]))
    lengths = np.frombuffer(content, "<u8", len(halves))[starts]
    return int(lengths[lengths < 2**40].sum())
