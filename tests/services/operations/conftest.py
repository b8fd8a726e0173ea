import json

import pytest

from moveup_services.cli.main import main


@pytest.fixture
def moveup(capsys, monkeypatch):
    """Runs a command in this process against a connection, and gives its exit code, output and notes."""

    def run(connection, *words):
        for name, value in connection.environment().items():
            monkeypatch.setenv(name, value)
        capsys.readouterr()
        code = main([str(word) for word in words])
        output, notes = capsys.readouterr()
        return code, json.loads(output) if "--json" in words and output else output, notes

    return run
