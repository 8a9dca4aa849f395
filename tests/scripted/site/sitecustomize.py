"""Python imports this as it starts, if this folder is on its path. `processes.SCRIPTED` puts it there."""

from tests.scripted.recogniser import stand_in

stand_in()
