import re
from pathlib import Path


def peak_mib():
    """This process's peak of resident memory, on Linux. `getrusage` would start from its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
