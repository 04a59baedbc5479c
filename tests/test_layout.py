"""Includes point one way, between folders and between files. A header and its .c file count as one."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import PurePath

import pytest

from support.run import ROOT


def includes(top):
    for path in top.rglob("*.[ch]"):
        for name in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE):
            target = path.parent / name if (path.parent / name).exists() else top / name
            yield path.relative_to(top), target.relative_to(top)


def graph(top, unit_of):
    edges = defaultdict(set)
    for source, target in includes(ROOT / top):
        if unit_of(source) != unit_of(target) and target.name != "rpslsig.h":
            edges[unit_of(source)].add(unit_of(target))
    return edges


def folder_of(path):
    return str(path.parent)


def module_of(path):
    return str(PurePath(path).with_suffix(""))


@pytest.mark.parametrize("top", ["src", "bin"])
@pytest.mark.parametrize("unit_of", [folder_of, module_of])
def test_no_circles(top, unit_of):
    edges = graph(top, unit_of)
    assert set(TopologicalSorter(edges).static_order()) >= set(edges) != set()


def test_the_formats_know_nothing_of_where_files_come_from():
    assert graph("src", folder_of)["rpki"] <= {"base", "config", "crypto", "der"}
