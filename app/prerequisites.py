"""Says at once if this system cannot run migsched, which pip would only say after trying to build numba.

`make` runs this file before it installs anything, perhaps with a Python that is too old for the rest of the source.
"""

import platform
import sys

_OLDEST = (3, 11)
_NEWEST = (3, 14)  # the numpy of constraints.txt has no build for a later one


def obstacle(version: "tuple[int, int]", system: str, processor: str, libc: str) -> "str | None":
    """Returns why such a system cannot run migsched, or None if it can."""
    if not _OLDEST <= version <= _NEWEST:
        names = [".".join(map(str, one)) for one in (_OLDEST, _NEWEST, version)]
        return "migsched needs Python {} to {}, not {}; name another with PYTHON=".format(*names)
    if system == "Darwin" and processor != "arm64":
        return "numba has no build for an Intel Python on a Mac; use an arm64 Python, or Docker"
    if system == "Linux" and libc != "glibc":
        return "numba has no build for musl, as on Alpine; use a system with glibc, or Docker"
    if system not in ("Linux", "Darwin") or processor not in ("x86_64", "aarch64", "arm64"):
        return "the service needs Linux on x86-64 or arm64, or macOS on arm64; on Windows use WSL or Docker"
    return None


if __name__ == "__main__":
    sys.exit(obstacle(sys.version_info[:2], platform.system(), platform.machine(), platform.libc_ver()[0]))
