"""Killing rpsl-pki at a chosen step."""

import subprocess

from .run import command

# Every change to a CA's files takes effect in one of these calls, and each is made durable by fsync.
STEPS = ["?rename,?renameat,?renameat2", "?link,?linkat"]


def killed_at(calls, step, *arguments):
    """Whether the command lived to make that call for the step-th time, and was then killed."""
    inject = ["strace", "-o", "/dev/null", "-e", f"trace={calls}", "-e", f"inject={calls}:signal=KILL:when={step}"]
    code = subprocess.run([*inject, *command("rpsl-pki", *arguments)], capture_output=True, check=False).returncode
    assert code in (0, -9)
    return code != 0
