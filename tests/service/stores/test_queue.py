from concurrent.futures import ThreadPoolExecutor

from idiolect_service import limits
from idiolect_service.profiles.tunings import TuningRequests
from idiolect_service.stores.queue import Job
from tests.service.teaching import agree, keep

LONG = 600


def jobs(namespace, count):
    return [Job(namespace, f"Zoë {{{number}}}", f"{namespace}{number}") for number in range(count)]


def filled(store, *added, limit=100):
    assert all(store.queue.add(job, limit) for job in added)
    return store.queue


def test_jobs_come_in_order_and_once(store):
    queue = filled(store, *jobs("a", 3), *jobs("a", 2))
    assert [queue.claim(LONG).job for _ in range(3)] == jobs("a", 3)
    assert queue.claim(LONG) is None


def test_a_busy_namespace_cannot_starve_another(store):
    queue = filled(store, *jobs("a", 9))
    queue.finish(queue.claim(LONG))
    filled(store, *jobs("b", 2))
    assert "".join(queue.claim(LONG).job.namespace for _ in range(5)) == "babaa"


def test_each_namespace_has_its_own_limit(store):
    *held, extra = jobs("a", 3)
    queue = filled(store, *held, *held, *jobs("b", 2), limit=2)
    assert not queue.add(extra, 2)
    queue.finish(queue.claim(LONG))
    assert queue.add(extra, 2)


def test_a_job_comes_again_unless_its_claim_is_renewed(store):
    queue = filled(store, *jobs("a", 2))
    kept, lost = queue.claim(LONG), queue.claim(LONG)
    for claim in (kept, lost):
        queue.renew(claim, age=2 * LONG)
    queue.renew(kept)
    assert queue.claim(LONG) == lost
    queue.release(kept)
    assert queue.claim(LONG) == kept


def test_a_finished_job_is_gone_for_good(store):
    queue = filled(store, *jobs("a", 1))
    queue.finish(claim := queue.claim(LONG))
    for late in (queue.renew, queue.release, queue.finish):
        late(claim)
    assert queue.claim(0) is None


def test_workers_that_race_get_different_jobs(store):
    queue = filled(store, *jobs("a", 10), *jobs("b", 10))
    with ThreadPoolExecutor(6) as pool:
        claims = list(pool.map(lambda _: queue.claim(LONG), range(24)))
    assert sorted(claim.job for claim in claims if claim) == jobs("a", 10) + jobs("b", 10)


def test_a_lapsed_job_is_found_behind_many_that_are_claimed(store):
    queue = filled(store, *jobs("a", 25))
    *_, last = (queue.claim(LONG) for _ in range(25))
    queue.release(last)
    assert queue.claim(LONG) == last


def test_a_deleted_speaker_has_no_job(store):
    running, waiting, other = (
        Job("default", "ada", "1"),
        Job("default", "ada", "2"),
        Job("default", "bo", "3"),
    )
    queue = filled(store, running, waiting, other, elsewhere := Job("z", "ada", "4"))
    claim = queue.claim(LONG)
    store.delete("ada")
    queue.release(claim)
    assert {queue.claim(LONG).job for _ in range(2)} == {other, elsewhere}
    assert queue.claim(LONG) is None


def test_a_tuning_whose_job_was_lost_is_queued_by_whoever_waits_for_it(store, monkeypatch):
    agree(store, "ada")
    keep(store, "ada", "said")
    requests = TuningRequests(store, "tiny")
    tuning = requests.open("ada")
    monkeypatch.setattr(limits, "LEASE_SECONDS", 0)
    assert store.queue.claim(60) is None
    assert requests.follow("ada", tuning.id) == requests.follow("ada", tuning.id) == tuning
    assert (store.queue.claim(60).job.tuning, store.queue.claim(60)) == (tuning.id, None)


def test_a_job_can_be_offered_early_or_removed_whoever_has_it(store):
    first, second = jobs("a", 2)
    assert store.queue.is_empty()
    queue = filled(store, first)
    queue.renew(queue.claim(LONG), LONG / 2)
    assert (queue.claim(LONG), queue.claim(LONG / 2).job) == (None, first)
    filled(store, second)
    queue.remove(first._replace(tuning="another"))
    queue.remove(second)
    assert (queue.is_empty(), queue.claim(0).job) == (False, first)
    queue.remove(first)
    assert queue.is_empty()
