"""Maximum cut."""

from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind
from subcut.cli.terminal import counted
from subcut.io.graph import graph_of
from subcut.objectives import GraphCut

_ONE_SIDED_FLAGS = ("include", "exclude", "min_size", "costs", "groups", "initial", "spacing")


def _max_cut(given: Input) -> Instance:
    graph = given.graph(expected=True) or graph_of(given.matrix())
    # Either side of a cut has its weight, so the smaller will do, unless a flag tells them apart.
    one_sided = any(getattr(given.options, flag) for flag in _ONE_SIDED_FLAGS)
    return Instance(
        objective=GraphCut(graph.adjacency()),
        names=graph.nodes,
        description=f"{counted(graph.n, 'candidate')} (nodes), {counted(len(graph.ends), 'edge')}",
        measure="Weight of the cut",
        noun="node",
        default_k=graph.n if one_sided else graph.n // 2,
    )


MAX_CUT = Kind(
    name="max-cut",
    summary="split a graph so that the edges between the sides weigh most",
    layout=(
        "FILE is an edge list, a Biq Mac file or an adjacency matrix. The picks are one side; -k "
        "is optional, and limits its size."
    ),
    examples=("graph.edges", "g05_60.0 --time-limit 60"),
    build=_max_cut,
    classes=("GraphCut",),
)
