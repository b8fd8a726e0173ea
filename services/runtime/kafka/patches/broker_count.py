"""Counts the brokers with a metadata request, which every cluster answers.

kafka-python's `describe_cluster` raises `KeyError` on a broker older than 3.7, whose answer has no `endpoint_type`.
"""

from kafka import KafkaAdminClient


def broker_count(admin: KafkaAdminClient) -> int:
    return len(admin._manager.run(admin._get_cluster_metadata, [])["brokers"])
