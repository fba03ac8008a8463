"""Workers, interruptions and failures."""

import os
import random
import signal
import subprocess
import sys
import time

import pytest

import phylorec
from phylorec import limits
from phylorec.readers.sources import read_gene_trees
from phylorec.runs import batches
from phylorec.runs.workers import run_batches

from helpers import COMMAND, folder_bytes, read_histories, read_table, run_reconcile, write
from oracles.trees import newick, random_genes, random_species

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals and terminals as on Linux")


@pytest.fixture(scope="module")
def many():
    rng = random.Random(1)
    species = random_species(12, rng)
    return newick(species), "".join(f"f{i}\t{newick(random_genes(12, species, rng))}\n" for i in range(700))


def test_the_output_is_the_same_for_any_number_of_workers(tmp_path, many):
    outputs = []
    for jobs in (1, 2, 5):
        assert run_reconcile(tmp_path, *many, "-j", jobs, "--histories", 2).status == 0
        outputs.append(folder_bytes(tmp_path / "out"))
    assert outputs[0] == outputs[1] == outputs[2]


def test_output_that_spills_to_disk_is_the_same(tmp_path, many, monkeypatch):
    run_reconcile(tmp_path, *many, "-j", 1)
    in_memory = folder_bytes(tmp_path / "out")
    monkeypatch.setattr(batches, "SPILL_BYTES", 3000)
    run_reconcile(tmp_path, *many, "-j", 1)
    assert folder_bytes(tmp_path / "out") == in_memory


@pytest.mark.parametrize("spill", [100, 2000, 10**9])
def test_a_family_that_fails_halfway_leaves_no_rows(tmp_path, monkeypatch, spill):
    def draws(result, count, seed):
        yield from [result.median()] * count
        if result.family == "b":
            raise MemoryError

    monkeypatch.setattr(batches, "SPILL_BYTES", spill)
    monkeypatch.setattr(phylorec.Reconciliation, "_draws", draws)
    outcome = run_reconcile(tmp_path, "(A,B);", "a\t(A_1,B_1);\nb\t(A_1,B_1);\nc\t(A_1,B_1);", "--histories", 15)
    assert (outcome.status, "not enough memory" in outcome.err) == (1, True)
    assert {key: len(rows) for key, rows in read_histories(tmp_path / "out").items()} == {("a", 1): 45, ("c", 1): 45}
    assert len((tmp_path / "out/reconciled.nhx").read_text().splitlines()) == 30


def test_a_family_too_large_for_memory_fails_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "memory_limit", lambda: 10**8)
    size = 4000
    species = "(" * size + "S" + "".join(f",S{i})" for i in range(size)) + ";"
    genes = "large\t" + "(" * size + "S_1" + "".join(f",S{i}_1)" for i in range(size)) + ";\nsmall\t(S_1,S0_1);"
    assert run_reconcile(tmp_path, species, genes, "-j", 1).status == 1
    large, small = read_table(tmp_path / "out/families.tsv")
    assert "would need about 0.6 GB of memory" in large["message"]
    assert small["cost"] == "0"


class Fatal:
    def __call__(self, batch):
        if any(family.name == "tree_3" for family in batch):
            os.kill(os.getpid(), signal.SIGKILL)
        return [family.name for family in batch]

    def failure(self, family, cause):
        return [f"{family.name}: {cause}"]


@linux_only
def test_a_killed_worker_costs_only_the_family_that_killed_it():
    families = list(read_gene_trees("(A,B);" * 8))
    names = [name for part in run_batches(Fatal(), [families[:1], families[1:5], families[5:]], 2) for name in part]
    assert names.pop(2).startswith("tree_3: the process for this family was killed")
    assert names == [f"tree_{number}" for number in (1, 2, 4, 5, 6, 7, 8)]


@linux_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_never_looks_finished(tmp_path, many, stop):
    run_reconcile(tmp_path, *many)
    out = tmp_path / "out"
    words = ["reconcile", tmp_path / "species.txt", tmp_path / "genes.txt", "-o", out, "--force", "--histories", "9999"]
    process = subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, start_new_session=True, text=True)
    while not (out / "unfinished.phylorec/families.tsv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, stop)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert os.listdir(out) == ["unfinished.phylorec"]
    assert run_reconcile(tmp_path, *many).status == 0
    assert "unfinished.phylorec" not in os.listdir(out)


@linux_only
def test_a_full_disk_is_a_clear_error(tmp_path, many):
    import resource

    paths = write(tmp_path / "s", many[0]), write(tmp_path / "g", many[1])
    process = subprocess.run(
        [*COMMAND, "reconcile", *paths, "-o", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert (process.returncode, "cannot be written" in process.stderr) == (2, True)
    assert not (tmp_path / "out/run.json").exists()


@linux_only
def test_a_terminal_gets_a_progress_bar_and_standard_input_is_read(tmp_path, many):
    screen, terminal = os.openpty()
    words = ["reconcile", write(tmp_path / "s", many[0]), "-", "-o", tmp_path / "out"]
    environment = {**os.environ, "TERM": "xterm"}
    process = subprocess.run([*COMMAND, *words], input=many[1].encode(), stderr=terminal, env=environment)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert (process.returncode, "200 families" in shown) == (0, True)
    assert len(read_table(tmp_path / "out/families.tsv")) == 700
