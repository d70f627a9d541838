"""Learning automata: teams that learn which actions to take from a reward or a cost alone."""

from robocore_planners.automata.rules import Fala, Pla
from robocore_planners.automata.stopping import Progress, Stopping
from robocore_planners.automata.team import Team

__all__ = ["Fala", "Pla", "Progress", "Stopping", "Team"]
