"""Running the manual's commands."""

import os
import re
import subprocess

from .run import BUILD, ROOT


def blocks(page, heading):
    """The shell blocks of the page's introduction, and of one section."""
    introduction, *sections = (ROOT / "docs" / page).read_text().split("\n## ")
    (section,) = [text for text in sections if text.startswith(heading)]
    return re.findall(r"```sh\n(.*?)```", introduction + section, re.DOTALL)


def shell(script, **variables):
    environment = {**os.environ, "PATH": f"{BUILD}/bin:{os.environ['PATH']}", **variables}
    return subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True, check=False)


def walk_through(heading, before=None, **variables):
    """Gives the verdicts. `before` maps the start of a block to what other people do before it."""
    output = ""
    for block in blocks("ca.md", heading):
        for start, action in (before or {}).items():
            if block.startswith(start):
                action()
        done = shell(block, **variables)
        assert done.returncode == 0, done.stdout + done.stderr
        output += done.stdout
    return re.findall(r"^signed.txt:1: route .*?: (.*?):", output, re.MULTILINE)
