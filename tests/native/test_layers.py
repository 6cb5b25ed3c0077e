"""Includes point one way, as imports do."""

import graphlib
import re

from tests.runs import ROOT

LAYERS = ["simd", "runtime", "numerics", "linalg", "oracle", "points", "families", "rules"]
LAYERS += ["lists", "jobs", "local", "node", "relax", "cover", "search"]


def test_includes_and_calls_point_down_the_layers_and_make_no_circle():
    files = {p.relative_to(ROOT / "csrc").as_posix(): p for p in ROOT.glob("csrc/*/*.[ch]")}
    assert {name.split("/")[0] for name in files} == set(LAYERS)
    texts = {name: path.read_text() for name, path in files.items()}
    definition = re.compile(r"^(?!static)\w[\w *]*?\b(sc_\w+)\([^;{]*\{", re.M)
    homes = {function: name for name in texts for function in definition.findall(texts[name])}
    graph = {}
    for name, text in texts.items():
        graph[name] = set(re.findall(r'#(?:include|define SC_KERNELS) "(.*)"', text))
        if name.endswith(".c"):
            graph[name] |= {homes.get(f, name) for f in re.findall(r"sc_\w+", text)} - {name}
        for used in graph[name]:
            assert LAYERS.index(used.split("/")[0]) <= LAYERS.index(name.split("/")[0]), name
    graphlib.TopologicalSorter(graph).prepare()
