"""Every method by name, and the settings that each one heeds."""

from collections.abc import Callable

from seisdecluster.etas.history import History
from seisdecluster.etas.model import Model
from seisdecluster.methods import gardner_knopoff, reasenberg, sweep
from seisdecluster.methods.links import Links
from seisdecluster.reporting import Reporter
from seisdecluster.settings import Settings
from seisdecluster.settings.declustering import Declustering, MethodName
from seisdecluster.settings.fitting import Fitting

# The model is None unless `needs_model`.
LinkEvents = Callable[[History, Model | None, Settings, Reporter], Links]

METHODS: dict[MethodName, LinkEvents] = {
    "sweep": sweep.link_events,
    "gardner-knopoff": gardner_knopoff.link_events,
    "reasenberg": reasenberg.link_events,
}

_FOR_EVERY_METHOD = {"method", "keep", "max_link_days", "seed"}
_OWN_SETTINGS = {
    "sweep": {"criterion", "proximity"},
    "gardner-knopoff": {"window", "foreshock_window"},
    "reasenberg": {"look_ahead_days", "look_ahead_p", "rfact", "xmeff", "xk"},
}


def needs_model(settings: Settings) -> bool:
    """Whether the method chosen works from an ETAS model."""
    return settings.method == "sweep"


def warn_of_idle_settings(settings: Settings, reporter: Reporter) -> None:
    """Warn of settings that were changed from their defaults, and that the method ignores."""
    heeded = _FOR_EVERY_METHOD | _OWN_SETTINGS[settings.method]
    if needs_model(settings):
        heeded |= {"draws", *Fitting.model_fields}
    idle = [
        name
        for name, field in (Fitting.model_fields | Declustering.model_fields).items()
        if name not in heeded and getattr(settings, name) != field.default
    ]
    if idle:
        reporter.warn(
            f"The method {settings.method}, as set here, makes no use of: {', '.join(idle)}. "
            "`seisdecluster config` tells what each setting is for."
        )
