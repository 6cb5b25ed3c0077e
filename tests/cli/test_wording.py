import attrs
import pytest

from subcut.cli.arguments import parse_arguments

TABLE = "name,min_size,method=cuts,{k}\nx,1,2,3\ny,3,1,2\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-k 1 --include min_size {k}", "--include has 2 items, but -k is 1"),
        ("-k 1 --include min_size --initial {k}", "lacks candidate 'min_size' of --include"),
        (
            "-k 2 --exclude method=cuts {k} --initial method=cuts {k}",
            "--initial holds candidates 'method=cuts', '{k}' of --exclude",
        ),
    ],
)
def test_keywords_become_flags_and_names_stay_as_they_are(shell, flags, message):
    assert message in shell.error("facility-location", shell.write("t.csv", TABLE), *flags.split())


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("1,1\n1,1", "", "the covariance is singular or nearly so: sensor 'item 0' is"),
        ("1,1\n1,1", "--noise 1e-30", "--noise 1e-30 is too small"),
        ("1,1\n1,1", "--criterion entropy", "error, such as --noise 1e-06"),
        ("1,0\n0,-1", "", "the covariance of sensor 'item 0' is -1.0"),
        ("1,2\n2,1", "", "save the matrix with more digits"),
        ("2,1\n1,2", "--method cuts", "use --method branch"),
    ],
)
def test_sensors_are_called_by_their_names(shell, rows, flags, message):
    path = shell.write("t.csv", f"cov,item 0\n{rows}\n")
    assert message in shell.error("sensors", path, "-k", 1, *flags.split())


@pytest.mark.parametrize(
    "words",
    [
        "p-median {}",
        "p-median t.csv --weights {}",
        "p-median t.csv --unserved {}",
        "p-median t.csv --sites {}",
        "features t.csv --target {}",
    ],
)
def test_a_windows_path_is_shown_as_it_was_typed(shell, words):
    shell.write("t.csv", "name,x,y\na,1,2\nb,3,1\n")
    path = r"data\new\lost.csv"
    assert path in shell.error(*words.format(path).split(), "-k", 1)


def test_the_parser_gives_frozen_options_and_keeps_nothing():
    words = ["solve", "medoids", "t.csv", "-k", "2"]
    _, options = parse_arguments([*words, "--include", "a", "--include", "b"])
    assert (options.k, options.include, options.metric) == (2, ("a", "b"), None)
    assert parse_arguments(words)[1].include == ()
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        options.k = 3
