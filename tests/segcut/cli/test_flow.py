import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from maxflow_core import SOLVERS
from segcut.cli.flow import command
from segcut.errors import SegcutError

# Figure 26.1 of Cormen, Leiserson, Rivest and Stein, third edition: the flow is 23.
TEXTBOOK = "p max 6 9\nn 1 s\nn 6 t\n" + "".join(
    f"a {arc}\n"
    for arc in ("1 2 16", "1 3 13", "3 2 4", "2 4 12", "4 3 9", "3 5 14", "5 4 7", "4 6 20", "5 6 4")
)


@pytest.fixture
def flow(tmp_path):
    def flow(text, *flags):
        (tmp_path / "network.max").write_text(text)
        return CliRunner().invoke(command, [str(tmp_path / "network.max"), *flags], catch_exceptions=False)

    return flow


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_prints_the_flow(flow, solver):
    assert flow(TEXTBOOK, "--solver", solver).stdout == "flow: 23\n"


def test_the_cut_is_in_the_files_own_numbers(flow):
    assert flow(TEXTBOOK, "--cut").stdout.splitlines() == [
        "flow: 23",
        "source side: 1 2 3 5",
        "cut arc: 2 4 12",
        "cut arc: 5 4 7",
        "cut arc: 5 6 4",
    ]


def test_json_has_the_flow_the_size_and_the_cut(flow):
    report = json.loads(flow(TEXTBOOK, "--json", "--cut", "--solver", "dinic").stdout)
    assert (report["flow"], report["nodes"], report["arcs"], report["solver"]) == (23, 6, 9, "dinic")
    assert report["source_side"] == [1, 2, 3, 5]
    assert report["cut_arcs"] == [[2, 4, 12], [5, 4, 7], [5, 6, 4]]
    assert report["stats"]["phases"] == 2  # paths of three arcs, then one of four


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_two_billion_declared_nodes_take_no_memory(tmp_path):
    path = tmp_path / "sparse.max"
    path.write_text("p max 2000000000 2\nn 1999999999 s\nn 7 t\na 1999999999 500 9\na 500 7 4\n")
    limited = 'ulimit -v 1500000 && OPENBLAS_NUM_THREADS=1 exec "$@"'
    run = ["sh", "-c", limited, "sh", sys.executable, "-m", "segcut", "flow", path, "--cut"]
    assert (
        subprocess.check_output(run, text=True) == "flow: 4\nsource side: 500 1999999999\ncut arc: 500 7 4\n"
    )


def test_a_bad_file_is_refused_with_its_line(flow):
    with pytest.raises(SegcutError, match=r"network\.max, line 4: .* is negative"):
        flow(TEXTBOOK.replace("16", "-16"))


def test_a_flow_past_64_bits_is_refused(flow):
    with pytest.raises(SegcutError, match=r"network\.max: .*64 bits"):
        flow("p max 2 3\nn 1 s\nn 2 t\n" + f"a 1 2 {2**62}\n" * 3)


def test_a_missing_file_is_named_harmlessly(tmp_path):
    with pytest.raises(SegcutError, match=r"Cannot read .*\\x1b\.max: No such file"):
        CliRunner().invoke(command, [str(tmp_path / "\x1b.max")], catch_exceptions=False)
