"""Makes both Kafka clients turn to the bootstrap servers again when no broker that they know of answers.

Neither does so itself. A client that looks while the cluster is coming back may hear of one broker alone, and if that
one is then lost it waits for it for ever, beside two that work.
"""

import random
from functools import cache
from typing import Any

import aiokafka.client
import aiokafka.errors
import kafka.cluster
import kafka.errors


@cache
def rebootstrap_when_lost() -> None:
    """For every client in this process."""
    update = aiokafka.client.AIOKafkaClient._metadata_update
    refresh = kafka.cluster.ClusterMetadata._do_refresh_metadata

    async def update_or_bootstrap(client: Any, *arguments: Any) -> bool:
        if await update(client, *arguments):
            return True
        try:
            await client.bootstrap()
        except aiokafka.errors.KafkaError:
            return False
        return bool(await update(client, *arguments))

    async def refresh_or_bootstrap(cluster: Any, node_id: object) -> None:
        try:
            await refresh(cluster, node_id)
        except kafka.errors.KafkaError:
            if node_id is not None:
                raise
            await refresh(cluster, random.choice(cluster.bootstrap_brokers()).node_id)

    aiokafka.client.AIOKafkaClient._metadata_update = update_or_bootstrap
    kafka.cluster.ClusterMetadata._do_refresh_metadata = refresh_or_bootstrap
