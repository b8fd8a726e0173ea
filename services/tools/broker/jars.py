"""Java and Kafka's jars. Maven resolves the jars once from `pom.xml`; after that they come from the user's cache."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from moveup.errors import InputError

POM = Path(__file__).with_name("pom.xml")
OLDEST_JAVA = 17
INSTALL_JAVA = "Debian or Ubuntu: apt install default-jre-headless; macOS: brew install openjdk"


class BrokerUnavailableError(InputError):
    """This machine lacks something that the local broker needs."""


def java_tool(name: str) -> str:
    """The path of `java` or `keytool`, from JAVA_HOME or else the PATH."""
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which(name, path=Path(home) / "bin")) or shutil.which(name)
    if not found:
        raise BrokerUnavailableError(
            f"Apache Kafka needs Java {OLDEST_JAVA} or later, and `{name}` was not found. Install it ({INSTALL_JAVA})."
        )
    return found


@cache
def _major_version(java: str) -> int:
    banner = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    match = re.search(r'version "(?:1\.)?(\d+)', banner)
    return int(match[1]) if match else 0


def java_command(version: str | None = None) -> list[str]:
    """The start of a command that runs a Kafka class. Blocks for up to a few minutes on a version's first use."""
    java = java_tool("java")
    if _major_version(java) < OLDEST_JAVA:
        raise BrokerUnavailableError(
            f"Apache Kafka needs Java {OLDEST_JAVA} or later, and {java} is not that. Install it ({INSTALL_JAVA})."
        )
    # The quick compiler and the serial collector halve start-up and leave the cores to the services.
    return [java, "-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", str(_jars(version) / "*")]


def _jars(version: str | None) -> Path:
    pom = POM.read_bytes()
    if version:
        pom = re.sub(rb"(kafka_2.13</artifactId>\s*<version>)[^<]+", rb"\g<1>" + version.encode(), pom)
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "moveup"
    folder = root / f"kafka-{hashlib.sha256(pom).hexdigest()[:12]}"
    if not folder.is_dir():
        _resolve(pom, folder)
    return folder


def _resolve(pom: bytes, folder: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise BrokerUnavailableError(
            "Apache Kafka's jars are fetched once with Maven, and `mvn` was not found. "
            "Install it (Debian or Ubuntu: apt install maven; macOS: brew install maven)."
        )
    print(f"Fetching Apache Kafka's jars into {folder} (once only)", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        Path(scratch, POM.name).write_bytes(pom)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        done = subprocess.run([maven, "-q", "-B", *goal], cwd=scratch, capture_output=True, text=True, check=False)
        if done.returncode:
            raise BrokerUnavailableError(
                f"Maven could not fetch Apache Kafka. Check its network settings. It said:\n{done.stdout[-1500:]}"
            )
        try:
            Path(scratch, "jars").rename(folder)  # in one step, so an interrupted fetch leaves no half cache
        except OSError:
            if not folder.is_dir():  # otherwise another process has just done the same
                raise
