"""On PYTHONPATH, this makes opening a netCDF file misbehave as the file's name says.

It also logs each opening to `opened.log`. A file called `cured` switches the faults off.
"""

import os
import signal
import sys
import time


def misbehave(event, arguments):
    if event != "open" or not str(arguments[0]).endswith(".nc"):
        return
    name = os.path.basename(arguments[0])
    with open("opened.log", "a") as log:
        log.write(f"{name} {os.getpid()} {os.getppid()}\n")
    if "hang" in name:
        deadline = time.monotonic() + 120
        while not os.path.exists("cured") and time.monotonic() < deadline:
            time.sleep(0.02)
    elif "kill" in name and not os.path.exists("cured"):
        os.kill(os.getpid(), signal.SIGKILL)
    elif "bug" in name and not os.path.exists("cured"):
        raise ZeroDivisionError("planted")


sys.addaudithook(misbehave)
