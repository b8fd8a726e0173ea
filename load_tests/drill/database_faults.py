"""Faults of the recorder's database. Dispatch must go on without it, and the record must be whole afterwards."""

from .fault import Fault


class LoseDatabase(Fault):
    """PostgreSQL crashes, and stays down until decisions have resumed."""

    def strike(self) -> None:
        self.rig.network_hurt = True
        self.rig.database.kill()

    def repair(self) -> None:
        self.rig.database.start()


class FreezeDatabase(Fault):
    """Its connections stay open, and nothing answers."""

    def strike(self) -> None:
        self.rig.network_hurt = True
        self.rig.database.freeze()

    def repair(self) -> None:
        self.rig.database.freeze(False)
