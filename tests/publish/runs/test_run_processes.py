"""Interrupts, rival commands, and a real scheduler with two workers on loopback."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.slow


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def kernels():
    return [int(pid) for pid in Path("log").read_text().split()] if Path("log").exists() else []


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def start(here):
    """Starts a Python module, and kills it after the test."""
    started = []

    def call(*words, **options):
        command = [sys.executable, "-m", *map(str, words)]
        started.append(subprocess.Popen(command, **options))
        return started[-1]

    yield call
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def cluster(start, tmp_path):
    """An address, a function that adds a worker in its own folder, and the scheduler."""
    quiet = {"stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = tmp_path / "scheduler.json"
    scheduler = start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", file, **quiet)
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]

    def add_worker(name):
        (tmp_path / name).mkdir()
        words = ["dask", "worker", address, *local, "--nthreads", 1, "--no-nanny"]
        return start(*words, cwd=tmp_path / name, **quiet)

    return address, add_worker, scheduler


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "jobs"), [("SIGINT", 2), ("SIGTERM", 1), ("SIGKILL", 2)])
def test_an_interrupt_leaves_no_kernel_and_no_folder(here, start, prices, name, jobs):
    files = [prices(here / f"{days}.csv", days) for days in range(50, 55 if jobs > 1 else 51)]
    words = ["tiny.py", *files, "-p", "trouble", "hang", "-p", "log", here / "log"]
    (here / "tmp").mkdir()
    process = start(
        *["volbook", "run", *words, "--jobs", jobs],
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(here / "tmp")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(kernels()) == jobs)
    assert not [c for c in psutil.Process(process.pid).net_connections() if c.status == "LISTEN"]

    process.send_signal(getattr(signal, name))
    err = process.communicate(timeout=120)[1]

    wait_until(lambda: all(map(is_gone, kernels())))
    assert not Path("_build/runs/tiny").exists()
    if name != "SIGKILL":
        assert (process.returncode, err.strip()) == (1, b"volbook: interrupted.")
        assert not list(Path("tmp").glob("volbook-*"))


def test_two_commands_share_one_out(here, start, prices):
    prices(here / "other" / "a.csv", 50)
    files = ("a.csv", "other/a.csv")
    words = ["-p", "trouble", "wait", "-p", "log", here / "log"]
    both = [start("volbook", "run", "tiny.py", file, *words) for file in files]
    wait_until(lambda: len(kernels()) == 2)
    Path("log.go").touch()
    assert [process.wait(120) for process in both] == [0, 0]
    seen = [json.loads(p.read_text()) for p in Path("_build/runs/tiny").glob("*/seen.json")]
    assert sorted(each["rows"] for each in seen) == [40, 50]


def test_a_cluster_needs_none_of_our_files_and_survives_a_killed_worker(
    here, start, cluster, prices
):
    address, add_worker, _ = cluster
    workers = {worker.pid: worker for worker in map(add_worker, ("one", "two"))}
    prices(here / "b.csv", 60)
    Path("mine.py").write_text("f = 1")
    words = ["tiny.py", "a.csv", "b.csv", "--model", "mine.py:f", "--scheduler", address]
    process = start("volbook", "run", *words, "-p", "trouble", "wait", "-p", "log", here / "log")

    wait_until(kernels)
    kernel = psutil.Process(kernels()[0])
    next(workers[each.pid] for each in kernel.parents() if each.pid in workers).kill()
    Path("log.go").touch()

    assert process.wait(180) == 0
    assert len(kernels()) == 3 and all(map(is_gone, kernels()))
    for name, rows in (("a", 40), ("b", 60)):
        seen = json.loads(Path(f"_build/runs/tiny/{name}/seen.json").read_text())
        assert (seen["rows"], seen["models"]) == (rows, ["f = 1"])

    # A client that is killed cannot tidy up, so the worker does.
    words = ["tiny.py", "a.csv", "--scheduler", address, "-p", "trouble", "hang"]
    process = start("volbook", "run", *words, "-p", "log", here / "log")
    wait_until(lambda: len(kernels()) == 4)
    process.kill()
    wait_until(lambda: is_gone(kernels()[-1]))


def test_three_killed_workers_or_a_lost_scheduler_end_a_run(here, start, cluster, prices):
    address, add_worker, scheduler = cluster
    workers = {worker.pid: worker for worker in map(add_worker, "abcd")}
    words = ["tiny.py", "a.csv", "--scheduler", address, "-p", "trouble", "hang"]
    process = start("volbook", "run", *words, "-p", "log", here / "log", stderr=subprocess.PIPE)

    for attempt in range(3):
        wait_until(lambda attempt=attempt: len(kernels()) > attempt)
        with contextlib.suppress(psutil.NoSuchProcess):
            parents = psutil.Process(kernels()[attempt]).parents()
            next(workers[each.pid] for each in parents if each.pid in workers).kill()

    assert b"killed 3 times" in process.communicate(timeout=120)[1]
    assert process.returncode == 1 and len(kernels()) == 3

    # One worker is left. Losing the scheduler ends a batch with a summary.
    prices(here / "b.csv", 60)
    words = ["tiny.py", "a.csv", "b.csv", "--scheduler", address, "-p", "trouble", "hang"]
    process = start("volbook", "run", *words, "-p", "log", here / "log", stderr=subprocess.PIPE)
    wait_until(lambda: len(kernels()) == 4)
    scheduler.kill()

    err = process.communicate(timeout=180)[1].decode()
    assert process.returncode == 1 and "2 runs: 2 failed" in err and "--resume" in err
    assert "Traceback" not in err
    wait_until(lambda: is_gone(kernels()[-1]))


@pytest.mark.skipif(os.name != "posix", reason="sets a POSIX limit")
@pytest.mark.parametrize(("most", "lanes"), [(1024, 10), (256, 6)])
def test_ten_jobs_work_within_the_256_open_files_of_macos(here, start, prices, most, lanes):
    import resource

    files = [prices(here / f"{days}.csv", days) for days in range(50, 62)]
    words = ["-p", "trouble", "wait", "-p", "log", here / "log", "--jobs", 10]
    process = start(
        *["volbook", "run", "tiny.py", *files, *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, most)),
    )
    wait_until(lambda: len(kernels()) == lanes)
    Path("log.go").touch()
    said = process.communicate(timeout=180)[1]
    assert process.returncode == 0 and b"12 runs: 12 made" in said
    assert (b"Running 6 at a time, not 10" in said) == (lanes < 10)
