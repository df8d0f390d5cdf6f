"""Where the project and the outside data are."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATASETS = Path(os.environ.get("GATE_OPT_DATASETS", ROOT / "../shared/datasets")).resolve()
