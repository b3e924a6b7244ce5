"""Jobs on worker processes: every one is answered, whatever becomes of the workers."""

import functools
import operator
import os
import time
from contextlib import closing

import pytest

from ucray.archipelago.jobs import Jobs
from ucray.archipelago.pools.fork_server import ForkServer
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.pools.pool import Loss, Pool
from ucray.archipelago.pools.processes import Processes


def poll_until(pool, done):
    deadline = time.monotonic() + 60
    while not done():
        assert time.monotonic() < deadline
        pool.poll(0.05)


def triples(pool, answers, count):
    jobs = Jobs(pool, 2, functools.partial, operator.mul, 3)
    for n in range(count):
        jobs.submit("__call__", n, then=functools.partial(answers.__setitem__, n))
    return jobs


@pytest.fixture
def processes():
    with closing(Pool(Processes(ForkServer(preload="os:getpid")))) as pool:
        yield pool


def test_the_job_of_a_lost_worker_is_done_again(processes):
    answers = {}
    jobs = triples(processes, answers, 200)
    poll_until(processes, lambda: answers and jobs.ready)
    processes.lose(next(host for host in processes.hosts if host.calls), Loss("died"))
    poll_until(processes, lambda: len(answers) == 200)
    assert answers == {n: 3 * n for n in range(200)}
    assert (jobs.restarts, jobs.error) == (1, None)


def test_a_job_that_kills_every_worker_fails(processes):
    jobs = Jobs(processes, 1, functools.partial, os._exit)
    jobs.submit("__call__", 7, then=print)
    poll_until(processes, lambda: jobs.error)
    assert jobs.error == "a worker crashed (exit code 7), 3 times in a row"


def test_an_exception_ends_the_jobs_with_its_text():
    pool, answers = LocalPool(), {}
    jobs = triples(pool, answers, 0)
    jobs.submit("__call__", None, then=print)
    poll_until(pool, lambda: jobs.error)
    assert jobs.error.startswith("TypeError")
    assert not pool.hosts


def test_a_worker_moves_to_a_better_host_between_jobs():
    pool, answers = LocalPool(), {}
    triples(pool, answers, 20)
    poll_until(pool, lambda: answers)
    old = next(host for host in pool.hosts if host.iterations >= 0)
    old.tenant.move()
    poll_until(pool, lambda: len(answers) == 20)
    assert old not in pool.hosts
    assert len(pool.hosts) == 2
