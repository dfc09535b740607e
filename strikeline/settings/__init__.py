"""The settings file. `load` reads and checks it; docs/configuration.md lists every key.

`service.service_options` and the functions of `simulators` turn it into what each process is told.
"""

from strikeline.core.parameters import parameters_of
from strikeline.settings.mistakes import SettingsError
from strikeline.settings.model import Settings
from strikeline.settings.parameters import apply_parameters
from strikeline.settings.reading import EXAMPLE, load

__all__ = ["EXAMPLE", "Settings", "SettingsError", "apply_parameters", "load", "parameters_of"]
