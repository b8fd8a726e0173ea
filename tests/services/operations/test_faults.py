"""A short campaign on real Kafka, and the schedule of the long one."""

from collections import Counter

import pytest

from load_tests.drill.campaign import Load, run_campaign
from load_tests.drill.database import has_postgres
from load_tests.drill.one_process import run_kills
from load_tests.drill.schedule import KINDS, UPGRADES, rounds
from load_tests.start_up import CITY, starts
from testbed.pipeline import Pipeline
from testbed.release import RELEASES, NoReleaseError

SHORT = (
    "abort duplicate reorder malformed oversized join-trigger pause-optimizer kill-aggregator kill-gateway "
    "cut-link-intake lose-database",
    "backlog jump-clock hang-solver leave-trigger slow-link-aggregator half-open-link-optimizer lose-broker",
)


def test_the_seed_settles_a_schedule_with_every_kind_and_no_clash():
    schedule = list(rounds(KINDS, 400, 4, seed=1))
    assert schedule == list(rounds(KINDS, 400, 4, seed=1)) != list(rounds(KINDS, 400, 4, seed=2))
    counts = Counter(kind for together in schedule for kind in together)
    assert counts.total() == 400
    assert min(counts[kind] for kind in KINDS) >= 3
    assert all(len({kind.target for kind in together}) == len(together) <= 4 for together in schedule)


@pytest.mark.timeout(1200)
@pytest.mark.usefixtures("kafka_bootstrap")  # so that it is skipped with the others where Kafka cannot run
def test_a_short_campaign_breaks_no_promise(tmp_path):
    schedule = [[kind for kind in KINDS if kind.name in names.split()] for names in SHORT]
    schedule = [[kind for kind in kinds if has_postgres() or not kind.needs_database] for kinds in schedule]
    outcome = run_campaign(schedule, Load(), 1, tmp_path)
    assert outcome.violations == []
    assert sum(len(kinds) for kinds, _ in outcome.rounds) == 17 + has_postgres()
    assert min(outcome.counts[name] for name in ("calls answered", "states", "dead letters")) > 20
    assert outcome.counts["hospital messages"] > 10


@pytest.mark.timeout(1200)
@pytest.mark.usefixtures("kafka_bootstrap")
@pytest.mark.parametrize("commit", RELEASES)
def test_a_rolling_upgrade_from_each_release_with_orders_live_breaks_no_promise(commit, tmp_path):
    try:
        outcome = run_campaign([[kind] for kind in UPGRADES], Load(regions=1, brokers=1), 1, tmp_path, commit)
    except NoReleaseError as error:
        pytest.skip(str(error))
    assert outcome.violations == []
    assert len(outcome.rounds) == 5


@pytest.mark.slow
def test_kills_of_the_one_process_mode_lose_nothing(tmp_path):
    outcome = run_kills(2, Load(), 1, tmp_path)
    assert outcome.violations == []
    assert outcome.counts["calls answered"] >= 2


def test_a_start_after_a_kill_does_not_read_the_log_again(kafka_connection, tmp_path):
    with Pipeline(kafka_connection, [CITY.region()], tmp_path) as pipeline:
        (start,) = starts(pipeline, [3000])
    assert 0 < start.records_read < 1000
