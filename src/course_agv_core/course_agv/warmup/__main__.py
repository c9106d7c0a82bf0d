"""With no arguments, compile everything. With a folder and jobs, help another process with those."""

import sys
from pathlib import Path

from course_agv.warmup import warm_everything
from course_agv.warmup.sharing import take_jobs

if sys.argv[1:]:
    take_jobs(Path(sys.argv[1]), sys.argv[2:])
else:
    warm_everything()
