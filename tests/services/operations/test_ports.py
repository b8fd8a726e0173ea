import sys

import pytest

from moveup_services.runtime.process.ports import free_ports, is_free


@pytest.mark.skipif(sys.platform != "linux", reason="other systems pick ports in turn")
def test_a_port_is_not_given_out_again_before_its_server_has_started():
    ports = [port for _ in range(500) for port in free_ports(1)]
    assert len(set(ports)) == 500
    assert all(map(is_free, ports))
