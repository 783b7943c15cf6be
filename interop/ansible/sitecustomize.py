"""gluster_volume sleeps 10 s for each line of a drain's status, the headings too. This makes that 1 s."""
import time

_sleep = time.sleep
time.sleep = lambda seconds: _sleep(min(seconds, 1))
