"""Reading and writing DIMACS max-flow files."""

import gzip
import io
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np

from maxflow_core._dimacs import Parser
from maxflow_core.grid import GridNetwork
from maxflow_core.network import Network

# Characters read at a time, and so the longest line. It bounds the memory that a file without arcs takes.
BLOCK = 2**20

# A gzip file may unpack to this many characters, or to this multiple of its size. Real networks shrink
# to a half or a tenth; files made to exhaust their reader shrink to a thousandth.
UNPACKED_ALLOWANCE = 2**27
UNPACKED_RATIO = 100

ARCS_PER_WRITE = 2**16
GZIP_LEVEL = 1  # the fastest; higher levels take several times as long for slightly smaller files
GZIP_FIRST_BYTE = b"\x1f"


def read_dimacs(path: str | os.PathLike[str]) -> Network:
    """Read a DIMACS max-flow file, plain or gzipped, in UTF-8, UTF-16 or UTF-32.

    The file's node ``k`` becomes node ``k - 1``, and the arcs keep their order. Capacities are integers,
    or floats if any has a decimal point or an exponent. Memory follows the arcs that are there, whatever
    the problem line declares.

    Raises
    ------
    ValueError
        If the file is not a valid network. The message names the line and the cause.
    OSError
        If the file cannot be read.
    """
    parser = Parser()
    with Path(path).open("rb") as file:
        try:
            blocks = [parser.parse(block) for block in _blocks_of_lines(file)]
        except ValueError as error:
            raise _fault(path, parser.line, str(error)) from None
        except _UnreadableError as error:
            raise _fault(path, parser.line + 1, str(error)) from None
    if lack := _what_is_missing(parser):
        raise _fault(path, max(parser.line, 1), lack)

    tails, heads, capacities = (np.concatenate(column) for column in zip(*blocks, strict=True))
    blocks.clear()
    try:
        return Network.from_edges(parser.nodes, tails, heads, capacities, **parser.terminals)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def write_dimacs(network: Network | GridNetwork, path: str | os.PathLike[str]) -> None:
    """Write a DIMACS max-flow file, gzipped if its name ends in ``.gz``. It appears whole or not at all.

    A grid is written as its ``to_network()``. Floats are written so that they read back exactly.
    """
    if isinstance(network, GridNetwork):
        network = network.to_network()
    path = Path(path)
    with (
        _replacing(path) as file,
        _packing(file) if path.suffix.lower() == ".gz" else nullcontext(file) as out,
    ):
        out.write(b"p max %d %d\n" % (network.nodes, network.arcs))
        out.write(b"n %d s\nn %d t\n" % (network.source + 1, network.sink + 1))
        for start in range(0, network.arcs, ARCS_PER_WRITE):
            out.write(_arc_lines(network, slice(start, start + ARCS_PER_WRITE)))


class _UnreadableError(Exception):
    """The next line cannot be had."""


def _fault(path: str | os.PathLike[str], line: int, cause: str) -> ValueError:
    return ValueError(f"{path}, line {line}: {cause}.")


def _what_is_missing(parser: Parser) -> str | None:
    if not parser.problem_line:
        return "the file ends without a problem line, 'p max NODES ARCS'"
    for role, letter in ("source", "s"), ("sink", "t"):
        if role not in parser.terminals:
            return f"the file ends without naming the {role} in a line 'n NODE {letter}'"
    if parser.arcs < parser.declared_arcs:
        return (
            f"the file ends after {parser.arcs} of the {parser.declared_arcs} arcs "
            f"that line {parser.problem_line} declares"
        )
    return None


def _blocks_of_lines(file: io.BufferedReader) -> Iterator[bytes]:
    """The file's text in blocks of whole lines, as UTF-8 with Unix line ends."""
    if not file.peek().startswith(GZIP_FIRST_BYTE):
        yield from _decode(file)
        return
    allowance = max(UNPACKED_ALLOWANCE, UNPACKED_RATIO * os.fstat(file.fileno()).st_size)
    try:
        for block in _decode(gzip.GzipFile(fileobj=file)):
            allowance -= len(block)
            if allowance < 0:
                raise _UnreadableError(
                    f"it unpacks to over {UNPACKED_RATIO} times its size; if you trust it, gunzip it first"
                )
            yield block
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise _UnreadableError("the gzip data is damaged or cut short, here or further on") from None


def _decode(stream: io.BufferedReader | gzip.GzipFile) -> Iterator[bytes]:
    # Comments may be in any code page. Anywhere else the replacement character is an error.
    with io.TextIOWrapper(stream, _encoding(stream.peek(4)), errors="replace") as text:
        unfinished = ""
        block = text.read(BLOCK).removeprefix("\N{BYTE ORDER MARK}")
        while block:
            if len(unfinished) + len(block.partition("\n")[0]) >= BLOCK:
                raise _UnreadableError(f"a line must be shorter than {BLOCK} characters")
            lines, end, unfinished = (unfinished + block).rpartition("\n")
            yield (lines + end).encode()
            block = text.read(BLOCK)
        yield unfinished.encode()


def _encoding(start: bytes) -> str:
    """The encoding in which the text starts with a byte-order mark or an ASCII character."""
    for encoding, width in ("utf-32-le", 4), ("utf-32-be", 4), ("utf-16-le", 2), ("utf-16-be", 2):
        first = start[:width].decode(encoding, errors="replace")
        if first == "\N{BYTE ORDER MARK}" or first.isascii():
            return encoding
    return "utf-8"


def _arc_lines(network: Network, arcs: slice) -> bytes:
    capacities = network.capacities[arcs].tolist()
    fields: list[Any] = [None] * (3 * len(capacities))
    fields[0::3] = (network.tails[arcs] + 1).tolist()
    fields[1::3] = (network.heads[arcs] + 1).tolist()
    fields[2::3] = capacities
    return ("a %d %d %r\n" * len(capacities) % tuple(fields)).encode()


def _packing(file: IO[bytes]) -> gzip.GzipFile:
    """Without a name or a date, so that equal networks give equal files."""
    return gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0)


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is complete. Pipes and devices are written directly."""
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    partial = target.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        with partial.open("xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
