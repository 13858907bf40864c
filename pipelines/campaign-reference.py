"""Make and run a synthetic campaign like the low-pressure study, with shallow pools.

    python pipelines/campaign-reference.py reference-campaign

It has 2 surfaces x 2 pressures x 3 levels x 2 heat fluxes, filmed at 125 and at 1000 frames/s. The
folder gets recordings (0.9 GB), logs, a campaign.toml and a rig.toml to copy, and results/.
"""

import argparse
import sys
from pathlib import Path

from bubblevis.cli import main
from bubblevis.synthetic.reference import reference_runs, write_reference

parser = argparse.ArgumentParser(description="Make the synthetic low-pressure study, and run it.")
parser.add_argument("folder", type=Path, help="for its files, and its results")
folder, runs = parser.parse_args().folder, reference_runs()

print(f"Making {len(runs)} synthetic recordings in {folder}.", file=sys.stderr)
sys.exit(main(["batch", str(write_reference(folder, runs)), "--out", str(folder / "results")]))
