import gzip
import os
import re
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maxflow_core import GridNetwork, Network, dimacs, read_dimacs, solve, write_dimacs

HEADER = "p max 4 1\nn 1 s\nn 4 t\n"
SAMPLE = "c réseau\np max 4 5\nn 1 s\nn 4 t\na 1 2 3\na 1 3 2\na 2 3 9\na 2 4 1\na 3 4 40\n"
SAMPLE_CONTENTS = 4, 0, 3, [(0, 1, 3), (0, 2, 2), (1, 2, 9), (1, 3, 1), (2, 3, 40)]


def contents(network):
    arcs = zip(network.tails.tolist(), network.heads.tolist(), network.capacities.tolist(), strict=True)
    return network.nodes, network.source, network.sink, list(arcs)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dimacs") / "network.max"


@pytest.fixture(scope="module")
def read(path):
    def read(data):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_dimacs(path)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\N{BYTE ORDER MARK}"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_way_of_saving_reads_the_same(read, encoding, mark, line_end, pack):
    data = (mark + SAMPLE.replace("\n", line_end)).encode(encoding)
    assert contents(read(pack(data))) == SAMPLE_CONTENTS


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.replace(" ", "\t"),
        SAMPLE.replace(" ", "  \t ").replace("\n", " \n  "),
        SAMPLE.replace("\n", "\n\nc a 1 4 99\nc\ncomment\n"),
        SAMPLE.rstrip(),
        SAMPLE.replace("n 1 s\nn 4 t\n", "") + "n 4 t\nn 1 s",
        SAMPLE.replace("a 3 4 40", "a 03 004 +040"),
        SAMPLE.encode("cp1252"),
        gzip.compress(SAMPLE[:30].encode()) + gzip.compress(SAMPLE[30:].encode()),
    ],
    ids=[
        "tabs",
        "padding",
        "comments",
        "no last line end",
        "terminals last",
        "zeros",
        "code page",
        "two gzips",
    ],
)
def test_layout_does_not_matter(read, data):
    assert contents(read(data)) == SAMPLE_CONTENTS


@pytest.mark.parametrize("block", range(11, 40))
def test_lines_may_straddle_blocks(read, monkeypatch, block):
    monkeypatch.setattr(dimacs, "BLOCK", block)
    assert contents(read(SAMPLE.replace("\n", "\r\n"))) == SAMPLE_CONTENTS
    assert read(SAMPLE.replace(" 9", " 0.5")).capacities.tolist() == [3, 2, 0.5, 1, 40]
    with pytest.raises(ValueError, match="line 8: "):
        read(SAMPLE.replace("a 2 4", "a 2 5"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0", 0),
        ("-0", 0),
        (str(2**60 + 1), 2**60 + 1),
        ("0.1", 0.1),
        ("1E+3", 1000.0),
        (".5", 0.5),
        ("5.", 5.0),
    ],
)
def test_capacities_keep_their_value_and_kind(read, text, value):
    (capacity,) = read(f"{HEADER}a 1 4 {text}").capacities.tolist()
    assert (capacity, type(capacity)) == (value, type(value))


def test_one_decimal_makes_every_capacity_a_float(read):
    network = read(f"p max 2 2\nn 1 s\nn 2 t\na 1 2 {2**53 + 1}\na 1 2 .5\n")
    assert network.capacities.tolist() == [2.0**53, 0.5]


def test_a_network_without_arcs_has_no_flow(read):
    assert solve(read("p max 2 0\nn 1 s\nn 2 t\n")).flow == 0


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "without a problem line"),
        ("c\nc\n", 2, "without a problem line"),
        ("c\na 1 2 3\n", 2, "must come before"),
        ("p min 4 1\n", 1, "'max', for maximum flow, not 'min'"),
        ("p\n", 1, "4 fields, not 1"),
        ("p max 1 0\n", 1, "number of nodes"),
        ("p max 2147483648 0\n", 1, "number of nodes"),
        ("p max 4 -1\n", 1, "number of arcs"),
        ("p max 4 " + "9" * 5000, 1, "number of arcs"),
        (HEADER + "p max 4 1\n", 4, "one problem line, and line 1"),
        ("p max 4 0\nn 4 t\n", 2, "without naming the source"),
        ("p max 4 0\nn 1 s\n", 2, "without naming the sink"),
        ("p max 4 0\nn 1 s\nn 1 t\n", 3, "must differ"),
        ("p max 4 0\nn 1 x\n", 2, "'n NODE s'"),
        ("p max 4 0\nn 5 s\n", 2, "from 1 to 4, not '5'"),
        (HEADER + "n 2 s\n", 4, "one source, and node 1"),
        (HEADER, 3, "after 0 of the 1 arcs"),
        (HEADER + "a 1 2 3\na 1 2 3\n", 5, "more arcs than the 1"),
        (HEADER + "a 1 2\n", 4, "4 fields, not 3"),
        (HEADER + "a 1 2 0 3\n", 4, "4 fields, not 5"),
        (HEADER + "a 0 2 3\n", 4, "from 1 to 4, not '0'"),
        (HEADER + "a 1 2.0 3\n", 4, "not '2.0'"),
        (HEADER + f"a 1 {2**64 + 2} 3\n", 4, "from 1 to 4"),
        (HEADER + "a 1 2 -3\n", 4, "'-3' is negative"),
        (HEADER + "a 1 2 -0.5\n", 4, "negative"),
        (HEADER + f"a 1 2 {2**63}\n", 4, "too large"),
        (HEADER + f"a 1 2 {2**64 + 5}\n", 4, "too large"),
        *(
            (HEADER + f"a 1 2 {text}\n", 4, "finite number")
            for text in ("nan", "inf", "1e999", "1,000", "1_000", "0x10", "+", "--1", "1e", "3\0", "\u0663")
        ),
        (HEADER + "e 1 2\n", 4, "starts with c, p, n or a"),
        (HEADER + "\x1b[2J\n", 4, r"'\x1b[2J'"),
    ],
    ids=lambda value: ascii(value)[-24:],
)
def test_a_bad_file_gets_its_line_and_cause(read, text, line, cause):
    with pytest.raises(ValueError, match=rf"network\.max, line {line}: .*{re.escape(cause)}"):
        read(text)


def test_damaged_gzip_is_refused_wherever_it_is_cut(read):
    packed = gzip.compress(SAMPLE.encode())
    wrong_checksum = packed[:-8] + bytes(4) + packed[-4:]
    for data in [wrong_checksum, *(packed[:size] for size in range(2, len(packed)))]:
        with pytest.raises(ValueError, match="damaged or cut short"):
            read(data)


@pytest.fixture
def allocated():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


def test_declared_sizes_take_no_memory(read, allocated):
    assert read("p max 2000000000 1\nn 1 s\nn 2 t\na 1 2 3\n").nodes == 2_000_000_000
    with pytest.raises(ValueError, match="after 1 of the 1000000000 arcs"):
        read("p max 2 1000000000\nn 1 s\nn 2 t\na 1 2 3\n")
    assert allocated() < 10e6


@pytest.mark.parametrize(
    ("filler", "cause"),
    [(b"c" * 1023 + b"\n", "gunzip it first"), (b"c" * 1024, "line must be shorter")],
    ids=["lines", "one line"],
)
def test_a_gzip_bomb_is_refused_in_little_memory(read, allocated, filler, cause):
    gigabyte = gzip.compress(filler * 1024) * 1024
    with pytest.raises(ValueError, match=cause):
        read(gigabyte)
    assert allocated() < 30e6


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_and_read_in_place(read, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=write_dimacs, args=(read(SAMPLE), pipe))
    writer.start()
    assert contents(read_dimacs(pipe)) == SAMPLE_CONTENTS
    writer.join()
    assert pipe.is_fifo()


def plain_reading(text):
    """The format by regular expressions: the contents, or None if the text is no network."""
    lines = [re.sub("[ \t]+", " ", line).strip(" ") for line in re.split("\r\n|\r|\n", text)]
    first, *rest = [line for line in lines if line and line[0] != "c"] or [""]
    problem = re.fullmatch("p max ([0-9]+) ([0-9]+)", first)
    number = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
    sources, sinks, arcs = (
        [match.groups() for line in rest if (match := re.fullmatch(pattern, line))]
        for pattern in ("n ([0-9]+) s", "n ([0-9]+) t", f"a ([0-9]+) ([0-9]+) ({number})")
    )
    if not problem or (len(sources), len(sinks), len(arcs), len(rest)) != (
        1,
        1,
        int(problem[2]),
        len(arcs) + 2,
    ):
        return None
    nodes, source, sink = int(problem[1]), int(sources[0][0]) - 1, int(sinks[0][0]) - 1
    arcs = [(int(tail) - 1, int(head) - 1, float(capacity)) for tail, head, capacity in arcs]
    mentioned = [source, sink, *(node for arc in arcs for node in arc[:2])]
    valid = all(0 <= node < nodes for node in mentioned) and all(0 <= arc[2] < np.inf for arc in arcs)
    return (nodes, source, sink, arcs) if valid and source != sink else None


@settings(max_examples=600)
@given(
    st.lists(
        st.tuples(
            st.integers(2, len(SAMPLE)),  # the first two bytes tell the encoding
            st.integers(0, 2),
            st.text("0123459 \t\r\n.eE+-acnpst\0\xa0é", max_size=2),
        ),
        max_size=3,
    )
)
def test_a_mutated_file_reads_as_the_grammar_says_or_is_refused(read, edits):
    text = SAMPLE
    for at, removed, inserted in edits:
        text = text[:at] + inserted + text[at + removed :]
    if expected := plain_reading(text):
        assert contents(read(text)) == expected
    else:
        with pytest.raises(ValueError, match=r", line \d+: "):
            read(text)


@given(
    st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b\x08", b"\0\0\xfe\xff", HEADER.encode()]),
    st.binary(max_size=6),
)
def test_stray_bytes_are_refused_in_one_printable_line(read, start, rest):
    with pytest.raises(ValueError, match=r", line \d+: ") as refusal:
        read(start + rest)
    assert str(refusal.value).isprintable()


def test_written_text_is_the_standard_format(read, tmp_path):
    write_dimacs(read(SAMPLE), tmp_path / "plain.max")
    write_dimacs(read(SAMPLE), tmp_path / "packed.max.gz")
    expected = SAMPLE.partition("\n")[2].encode()
    assert (tmp_path / "plain.max").read_bytes() == expected
    assert gzip.decompress((tmp_path / "packed.max.gz").read_bytes()) == expected


@given(st.lists(st.integers(0, 2**56), min_size=1, max_size=9) | st.lists(st.floats(0, 1e300), min_size=1))
def test_capacities_survive_a_round_trip_exactly(path, capacities):
    ends = np.zeros(len(capacities), int)
    write_dimacs(Network.from_edges(2, ends, ends + 1, capacities, 0, 1), path)
    assert read_dimacs(path).capacities.tolist() == capacities


def test_a_grid_keeps_its_flow(path, monkeypatch):
    monkeypatch.setattr(dimacs, "ARCS_PER_WRITE", 3)
    write_dimacs(
        GridNetwork(
            np.array([[9, 0], [0, -9]]), np.array([[[2, 0], [5, 0]], [[1, 7], [0, 0]]]), [(0, 1), (1, 0)]
        ),
        path,
    )
    assert solve(read_dimacs(path)).flow == min(2, 7) + min(1, 5)


def test_an_interrupted_write_leaves_the_old_file(read, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    old = tmp_path / "old.max"
    old.write_text("kept")
    monkeypatch.setattr(dimacs, "_arc_lines", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_dimacs(read(SAMPLE), old)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("old.max", "kept")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_a_replaced_file_keeps_its_links_and_permissions(read, tmp_path):
    private, link = tmp_path / "private.max", tmp_path / "link.max"
    private.touch(0o600)
    link.symlink_to(private)
    write_dimacs(read(SAMPLE), link)
    assert contents(read_dimacs(private)) == SAMPLE_CONTENTS
    assert private.stat().st_mode & 0o777 == 0o600


def test_a_failed_write_names_the_file_that_was_asked_for(read, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"wanted\.max"):
        write_dimacs(read(SAMPLE), tmp_path / "absent" / "wanted.max")
