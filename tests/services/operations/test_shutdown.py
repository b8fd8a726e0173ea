import signal

from moveup_services.runtime.process.processes import stop_all
from testbed.pipeline import Pipeline, fresh_topics
from testbed.square_city import SquareCity
from testbed.traffic import Caller
from tests.support.kafka import local_cluster

SMALL = SquareCity(zones=48, stations=10, units=50, free=17)


def test_sigterm_ends_each_service_even_while_the_broker_hangs(tmp_path):
    """A process that lingered would go on heartbeating once Kafka was back, and keep its regions from a replica."""
    with (
        local_cluster(tmp_path / "kafka") as cluster,
        Pipeline(fresh_topics(cluster.bootstrap, 1), [SMALL.region()], tmp_path, policy="static") as pipeline,
    ):
        with Caller(pipeline.connection) as caller:
            caller.writer.publish(SMALL.roll_call())
            caller.call(SMALL)
        cluster.nodes[0].process.send_signal(signal.SIGSTOP)
        stop_all(pipeline.services, seconds=30)
        cluster.kill()
    assert [service.process.returncode for service in pipeline.services] == [0] * 4
