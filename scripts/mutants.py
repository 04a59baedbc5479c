"""Usage: mutants.py FOLDER [FILE...]

Deletes each check on the way to "valid" in turn, and lists those that no test misses.

A check is a statement `return fail(...)` or one of its kin. One build has them all switchable: the site that
$MUTANT names does not return. A first run of the suite notes which tests reach which site, so that each mutant
is tried only against those.
"""

import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCES = [
    "src/rpki/*.c",
    "src/validate/*.c",
    "src/rpsl/*.c",
    "src/input/*.c",
    "src/fetch/*.c",
    "src/sig/*.c",
    "src/crypto/rsa.c",
    "src/base/notation.c",
]
# Only the refusals of input: not failures of the system, mistakes in options, or a refusal passed upwards.
CHECK = re.compile(
    r"(?<=    )return (?=(?:bad_cert|malformed|refuse|fail|fail_on_line|fail_uncovered|fail_too_deep|fail_too_large"
    r"|key_fail_uncovered|fail_mismatch|fail_fetch|object_to)\((?!err, RPSLSIG_(?:USAGE|NO_MEMORY)))"
)
SWITCH = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static inline int is_deleted(const char *site)
{
    const char *mutant = getenv("MUTANT"), *log = getenv("MUTANT_LOG"), *test = getenv("PYTEST_CURRENT_TEST");
    FILE *file = log ? fopen(log, "a") : NULL;
    if (file) {
        fprintf(file, "%s %s\n", site, test ? test : "unit");
        fclose(file);
    }
    return mutant && strcmp(mutant, site) == 0;
}
"""
MOST_TESTS_TRIED = 25


def instrument(path: Path) -> list[str]:
    text, sites = path.read_text(), []
    for match in reversed(list(CHECK.finditer(text))):
        start, end = match.start(), text.index(";\n", match.start()) + 1
        # A function's last statement has nothing to fall through to.
        if text.startswith("\n}", end):
            continue
        sites.append(f"{path}:{text.count(chr(10), 0, start) + 1}")
        text = f'{text[:start]}{{ if (!is_deleted("{sites[-1]}")) {text[start:end]} }}{text[end:]}'
    path.write_text(text)
    return sites


def passes(tests: list[str], **environment: str) -> bool:
    runs = [["build/tests/unit"]] if "unit" in tests else []
    if named := [test for test in tests if test != "unit"]:
        runs.append([sys.executable, "-B", "-m", "pytest", "-qx", *named])
    codes = (
        subprocess.run(run, env={**os.environ, **environment}, capture_output=True, check=False).returncode
        for run in runs
    )
    return not any(map(check_code, codes))


def check_code(code: int) -> int:
    if code not in (0, 1):
        sys.exit(f"the tests could not be run: exit code {code}")
    return code


def main() -> int:
    folder = Path(sys.argv[1]).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(".", folder, ignore=lambda where, _: [".git", "build"] if where == "." else [])
    os.chdir(folder)
    os.environ.update(BUILD="build", RPSLSIG_VECTORS="/nonexistent")
    sites = sorted(
        site for pattern in sys.argv[2:] or SOURCES for path in Path().glob(pattern) for site in instrument(path)
    )
    Path("switch.h").write_text(SWITCH)
    subprocess.run(
        ["make", "-s", f"-j{os.cpu_count()}", "BUILD=build", "CPPFLAGS=-include switch.h", "all", "test-programs"],
        check=True,
    )

    log = folder / "reached.log"
    everything = ["unit", "tests", "--deselect=tests/sig/test_out_of_memory.py", "--deselect=tests/fuzz"]
    if not passes(everything, MUTANT_LOG=str(log)):
        sys.exit("the tests fail with no check deleted")
    reached: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for line in log.read_text().splitlines():
        site, _, test = line.partition(" ")
        reached[site][re.sub(r" \((call|setup|teardown)\)$", "", test)] = None

    def survives(site: str) -> bool:
        # A test's own name is safer to pass on than the text of its parameters.
        tests = [test.split("[")[0] if re.search(r"::.*(::|\\)", test) else test for test in reached[site]]
        return passes(list(dict.fromkeys(tests))[:MOST_TESTS_TRIED], MUTANT=site)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        survivors = [site for site, is_alive in zip(sites, pool.map(survives, sites), strict=True) if is_alive]
    for site in survivors:
        print(f"{site}: no test fails without this check{'' if reached[site] else ', and none reaches it'}")
    print(f"{len(sites) - len(survivors)} of {len(sites)} deleted checks were noticed")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main())
