from .ecg_network import Network
from .machine import Machine, MachineSettings

class EcgAuto(Machine):
    def __init__(
        self,
        settings: MachineSettings,
        time_scale: float,
        beat_network: Network,
        rate_network: Network,
    ) -> None: ...
