import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gate_opt.offline import keep_prefect_offline

keep_prefect_offline()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def datasets():
    """The folder of outside data, which is not part of the project."""
    folder = Path(os.environ.get("GATE_OPT_DATASETS", ROOT / "../shared/datasets")).resolve()
    if not folder.is_dir():
        pytest.skip("no outside data: set GATE_OPT_DATASETS")
    return folder
