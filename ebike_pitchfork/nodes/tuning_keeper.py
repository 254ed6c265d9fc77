"""Serves `keep_tuning` and `forget_tuning`, which decide what the next start is tuned to."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from ebike_pitchfork.durable import remove_durably
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.base import OK, WARN, Health, SettingsNode
from ebike_pitchfork.ros.kept_tuning import KeeperSettings, in_words, keep
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.spinning import Pace
from ebike_pitchfork.ros.tuning_board import this_board


class TuningKeeperNode(SettingsNode[KeeperSettings]):
    """An answer of success means that the file is on the disk, or gone from it."""

    pace = Pace.BLOCKING

    def __init__(self, **options: Any) -> None:
        super().__init__(KeeperSettings, **options)
        self._failure = ""
        self.create_service(Trigger, "keep_tuning", partial(self._serve, self._keep))
        self.create_service(Trigger, "forget_tuning", partial(self._serve, self._forget))

    def _serve(
        self, action: Callable[[Path], str], _: Trigger.Request, answer: Trigger.Response
    ) -> Trigger.Response:
        name = self.settings.tuning_file
        try:
            if not name:
                raise UserError("this ride keeps no tuning, since no tuning_file is set")
            answer.message, answer.success = action(Path(name).expanduser()), True
            self._failure = ""
        except UserError as error:
            answer.message = str(error)
        except (OSError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            answer.message = self._failure = f"{name} is unchanged: {cause}"
        return answer

    def _keep(self, path: Path) -> str:
        if not this_board().usable:
            raise UserError("tuning is kept only in a graph started by a launch file or by `run`")
        if not (tuning := this_board().everything()):
            remove_durably(path)  # what it held has been put back
            return "no value differs from the configuration, so there is nothing to keep"
        keep(path, tuning)
        return f"kept in {path}: {in_words(tuning)}"

    def _forget(self, path: Path) -> str:
        remove_durably(path)
        return "forgotten: the next start has the configuration's own values"

    def health(self) -> Health:
        values = {"file": self.settings.tuning_file}
        if self._failure:
            return Health(WARN, self._failure, values)
        return Health(OK, f"tuned: {in_words(this_board().everything()) or 'nothing'}", values)


def main() -> int:
    return run_node(TuningKeeperNode)


if __name__ == "__main__":
    sys.exit(main())
