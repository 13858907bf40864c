"""Make and run a synthetic campaign of 6 surfaces x 4 pressures x 5 heat fluxes x 3 levels.

    python pipelines/campaign-synthetic.py synthetic-campaign [--small]

The folder gets recordings (1.6 GB), logs, a campaign.toml and a rig.toml to copy, and results/.
"""

import argparse
import sys
from pathlib import Path

from bubblevis.cli import main
from bubblevis.synthetic.campaign import points, write_campaign

parser = argparse.ArgumentParser(description="Make the synthetic campaign, and run it.")
parser.add_argument("folder", type=Path, help="for its files, and its results")
parser.add_argument("--small", action="store_true", help="24 recordings, not 360")
given = parser.parse_args()

runs = points("AE", (1, 4), (5.0, 86.2), (5, 12, 30)) if given.small else points()
print(f"Making {len(runs)} synthetic recordings in {given.folder}.", file=sys.stderr)
campaign = write_campaign(given.folder, runs)
sys.exit(main(["batch", str(campaign), "--out", str(given.folder / "results")]))
