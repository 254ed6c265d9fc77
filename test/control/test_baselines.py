import numpy as np
import pytest

from docs.pictures import stepped


@pytest.mark.parametrize(("human", "edge"), [(190, 0.446), (150, 0.388), (100, 0.298)])
def test_the_apps_step_loses_the_equilibrium_under_an_edge_and_the_exact_step_never(human, edge):
    def error(step, ratio):
        return np.abs(stepped(step, human, ratio)[-10:] - human * (1 - ratio) / ratio).max()

    assert error("rk4", edge + 0.01) < 0.1
    assert error("rk4", edge - 0.01) > 5
    assert max(error("exact", ratio) for ratio in (edge - 0.01, 0.1)) < 1e-6
