"""`--certificate` and `subcut verify`."""

import math
import re

import subcut
from subcut.objectives import FacilityLocation, Modular
from tests.certificates.inventing import invented

TABLE = "client,A,B,C\nn,1,9,4\ns,8,2,6\ne,3,5,9\n"


def test_a_certificate_is_written_and_verified(shell):
    shell.text("p-median", shell.write("d.csv", TABLE), "-k", 2, "--certificate", "proof.gz")
    code, out, _ = shell.run("verify", "proof.gz")
    assert code == 0
    assert "[0, 1] is feasible and worth -6.0" in out
    assert "The pick is optimal." in out


def test_the_fewest_sites(shell):
    flags = "--radius", 4, "--reach", "100%", "--certificate", "proof.gz"
    shell.text("coverage", shell.write("d.csv", TABLE), *flags)
    assert (
        "No feasible set that reaches 3.0 costs less than 2.0"
        in shell.run("verify", "proof.gz").out
    )


def test_no_stand_in_is_shown(shell):
    f = FacilityLocation.from_distances([[1, math.inf], [math.inf, 2]])
    subcut.fewest(f, -100, certificate="proof.gz")
    assert "reaches -100.0 costs less than 2.0" in shell.run("verify", "proof.gz").out
    code, _, err = shell.run("verify", invented(subcut.Problem(f, 1), [0]).write("forged.gz"))
    assert code == 1
    assert "the pick leaves a client out of reach" in err


def test_a_pick_that_is_a_cent_short(shell):
    problem = subcut.Problem(Modular([20000000.01, 20000000.02]), 1)
    file = invented(problem, [0], proof={"step": "1/100"})
    assert "The pick is not proved optimal." in shell.run("verify", file.write("proof.gz")).out


def test_refusals(shell):
    code, out, err = shell.run("verify", shell.write("d.csv", TABLE))
    assert (code, out) == (1, "")
    assert re.search(r"d\.csv'? is not verified", err)
    assert shell.run("verify", "missing.gz").code == 2
    err = shell.error("p-median", "d.csv", "-k", 2, "--certificate", "p.gz", "--method", "cuts")
    assert "--certificate cannot be written" in err
    assert "--method branch" in err
