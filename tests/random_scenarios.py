import simulator
from tests.trust.scenarios import ordinary_tables


def random_scenario(seed):
    return simulator.Scenario(**ordinary_tables(seed))
