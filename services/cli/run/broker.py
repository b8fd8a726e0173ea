"""`moveup broker`: a real single-node Apache Kafka for trials and tests."""

import argparse
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from ...runtime.process.ports import port_number
from ...tools.broker import Cluster


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=port_number, default=9092, help="loopback port; 0 picks one (default: 9092)")
    parser.add_argument("--data", type=Path, metavar="DIR", help="keep topics here (default: deleted on exit)")


def run(args: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with ExitStack() as stack:
            folder = args.data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="moveup-kafka-")))
            cluster = stack.enter_context(Cluster(folder, port=args.port or None))
            print(f"Apache Kafka is ready at {cluster.bootstrap}", flush=True)
            node = cluster.nodes[0]
            print(f"Its log is {node.log}. Press Ctrl-C to stop.", file=sys.stderr)
            while node.running:
                time.sleep(0.5)
            print(f"Apache Kafka stopped. Its log ends:\n{node.log.read_text()[-2000:]}", file=sys.stderr)
            return 1
    except KeyboardInterrupt:
        return 0
