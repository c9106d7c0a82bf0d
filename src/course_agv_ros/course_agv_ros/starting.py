"""Every node imports this first: a launch that ends during the slow imports then ends the node without a traceback.

`node.run` takes the signal over afterwards.
"""

import signal

signal.signal(signal.SIGINT, signal.SIG_DFL)
