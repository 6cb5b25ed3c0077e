"""What the help pages say of each kind of problem."""

from typing import NamedTuple


class Page(NamedTuple):
    summary: str
    # How the file is laid out.
    layout: str
    examples: tuple[str, ...]
    # The classes of objective that the kind builds, as a trace records them.
    classes: tuple[str, ...]


PAGES = {
    "facility-location": Page(
        "open the sites that give clients the most benefit",
        "FILE is a table of benefits (a row for each client, a column for each candidate), or a "
        "long table with a row for each pair.",
        ("benefits.csv -k 5", "benefits.xlsx --costs rent --budget 900 --include Leeds"),
        ("FacilityLocation",),
    ),
    "p-median": Page(
        "open the sites with the least total distance to clients",
        "FILE is a table of distances (a row for each client, a column for each candidate), a "
        "long table with a row for each pair, points, an edge list, or an OR-Library file, whose "
        "p is the default for -k. In a graph, distances are shortest paths.",
        (
            "demand.csv --sites sites.csv -k 3 --weights people --plot map.png",
            "trips.csv --client zone --site store --value minutes -k 4 --assignments who.csv",
            "distances.csv -k 3 --weights population",
            "roads.edges -k 8 --directed",
        ),
        ("FacilityLocation",),
    ),
    "p-center": Page(
        "open the sites with the least greatest distance to a client",
        "FILE is anything that p-median reads: distances, a long table, points or a graph. The "
        "radius is the least distance within which the picks reach every client that has weight.",
        ("distances.csv -k 3", "demand.csv --sites sites.csv -k 5 --weights people --reach 95%"),
        (),
    ),
    "medoids": Page(
        "pick the points that represent all points best",
        "FILE has a row for each point, and a column for each coordinate or one of vectors.",
        ("points.csv -k 4 --plot medoids.png", "iris.csv -k 3 --ignore species"),
        ("FacilityLocation",),
    ),
    "coverage": Page(
        "pick the sets that cover the most clients",
        "FILE is a table of 0 and 1 (a row for each client, a column for each candidate), a long "
        "table of pairs, or an edge list, where a node covers itself and its neighbours. With "
        "--radius it is anything that p-median reads.",
        (
            "covers.csv -k 5",
            "demand.csv --sites sites.csv --radius 5 --reach 100%",
            "skills.csv --client skill --site person -k 4",
            "friends.edges -k 10",
        ),
        ("Coverage",),
    ),
    "influence": Page(
        "pick the sources that reach the most clients on average",
        "FILE is a table of the probability that a candidate (a column) reaches a client (a row), "
        "or a long table with a row for each pair. That is one hop, and no cascade.",
        ("reach.csv -k 5", "reach.npz --costs prices.csv --budget 1000"),
        ("Influence",),
    ),
    "sensors": Page(
        "pick the sensors that tell most about all of them",
        "FILE is a covariance matrix, or readings: a column for each sensor, a row for each time.",
        ("covariance.csv -k 5", "readings.csv -k 8 --criterion mutual-information"),
        ("VarianceReduction", "LogDet", "MutualInformation"),
    ),
    "features": Page(
        "pick the features that tell most about a class",
        "FILE has a row for each sample and a column for each feature, numbers or categories. "
        "The value is the information gain under a naive Bayes model.",
        ("survey.csv --target outcome -k 5", "news.jsonl --target topic --text body -k 10"),
        ("InformationGain",),
    ),
    "max-cut": Page(
        "split a graph so that the edges between the sides weigh most",
        "FILE is an edge list, a Biq Mac file or an adjacency matrix. The picks are one side; -k "
        "is optional, and limits its size.",
        ("graph.edges", "g05_60.0 --time-limit 60"),
        ("GraphCut",),
    ),
}
