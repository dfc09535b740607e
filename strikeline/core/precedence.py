"""Which classes an operator's command must not find in the middle of something."""

from router import commands as routing
from strikeline.core import commands

_OF_ONE_CLASS = (commands.SetPhase, commands.SetLimitState, commands.ChangeRules, commands.ListSeries)
# These leave the books alone, or reach them only as a venue's answer does.
_OF_NO_CLASS = (
    commands.AddScript,
    commands.MoveUnderlying,
    commands.Played,
    commands.RemoveScripts,
    commands.ResetMember,
    commands.ResetOrderLine,
    commands.SteerReplay,
    routing.AcknowledgeAlert,
    routing.InstructBroker,
    routing.InstructLiquidator,
    routing.MovePosition,
    routing.Reconcile,
    routing.RecordLiquidation,
    routing.ReleaseRoutes,
    routing.SetAccountUsable,
)


def waits_for(command: commands.Command) -> str | None:
    """Returns the symbol of the class, or "" for every class, or None if the command need not wait."""
    if isinstance(command, _OF_ONE_CLASS):
        return command.symbol
    return None if isinstance(command, _OF_NO_CLASS) else ""
