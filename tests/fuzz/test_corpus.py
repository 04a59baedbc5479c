import subprocess

import pytest

from support.run import BUILD, ROOT

TARGETS = sorted(path.stem.removeprefix("fuzz_") for path in (ROOT / "tests/fuzz").glob("fuzz_*.c"))


@pytest.mark.parametrize("target", TARGETS)
def test_replay(target):
    inputs = sorted((ROOT / "tests/fuzz/corpus" / target).iterdir())
    done = subprocess.run(
        [BUILD / "tests" / f"replay_{target}", *inputs], cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (0, f"{len(inputs)}\n"), done.stderr
    assert inputs
