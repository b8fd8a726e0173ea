"""A throwaway certificate and SCRAM user for the local broker's secured listener."""

import secrets
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from .jars import java_tool

MECHANISM = "SCRAM-SHA-512"


@dataclass(frozen=True)
class Credentials:
    keystore: Path
    ca_file: Path
    username: str
    password: str = field(repr=False)

    @classmethod
    def create(cls, folder: Path) -> "Credentials":
        """Make a self-signed certificate for loopback, and a user with a random password."""
        made = cls(folder / "broker.p12", folder / "ca.pem", "moveup", secrets.token_hex(16))
        keytool = [java_tool("keytool"), "-alias", "broker", "-keystore", str(made.keystore)]
        keytool += ["-storepass", made.password]
        certificate = ["-dname", "CN=localhost", "-ext", "SAN=dns:localhost,ip:127.0.0.1", "-validity", "30"]
        subprocess.run([*keytool, "-genkeypair", "-keyalg", "EC", *certificate], check=True, capture_output=True)
        subprocess.run([*keytool, "-exportcert", "-rfc", "-file", str(made.ca_file)], check=True, capture_output=True)
        return made

    def properties(self) -> dict[str, object]:
        return {
            "sasl.enabled.mechanisms": MECHANISM,
            f"listener.name.secure.{MECHANISM.lower()}.sasl.jaas.config": (
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            ),
            "ssl.keystore.type": "PKCS12",
            "ssl.keystore.location": self.keystore.as_posix(),
            "ssl.keystore.password": self.password,
        }

    def format_arguments(self) -> list[str]:
        return ["--add-scram", f"{MECHANISM}=[name={self.username},password={self.password}]"]

    def environment(self) -> dict[str, str]:
        """The `MOVEUP_*` variables with which a client signs in."""
        return {
            "MOVEUP_SECURITY_PROTOCOL": "SASL_SSL",
            "MOVEUP_SASL_MECHANISM": MECHANISM,
            "MOVEUP_SASL_USERNAME": self.username,
            "MOVEUP_SASL_PASSWORD": self.password,
            "MOVEUP_TLS_CA_FILE": str(self.ca_file),
        }
