"""Sensor placement, from a covariance matrix or from raw readings."""

import functools
import math

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import Keyword
from subcut.io import limits
from subcut.io.matrix import Matrix
from subcut.io.roles.given import Built, Given, Parties
from subcut.io.roles.listing import Owners
from subcut.io.words import counted, mistake, naming, worded
from subcut.objectives import LogDet, MutualInformation, VarianceReduction
from subcut.objectives._input import headings
from subcut.objectives._input.covariance import ADD_IDENTITY, sample_covariance
from subcut.objectives.base import SetFunction

# Relative to the standard deviations. Files are often saved with seven digits.
_ROUNDING = 1e-6


def sensors(given: Given) -> Built:
    how, matrix, readings = given.how, given.matrix(but=math.nan), None
    if _is_covariance(given, matrix):
        matrix = matrix.with_rows_as_columns()
        covariance, names = _covariance(matrix), matrix.column_names or matrix.row_names
        description = f"the covariance of {counted(len(covariance), 'sensor')}"
    else:
        matrix = _with_a_sensor_a_column(given, matrix)
        readings, names = matrix.dense(), matrix.column_names
        with naming("sensor", names, {Keyword("readings"): given.name}):
            covariance = sample_covariance(readings)
        if gaps := int(np.isnan(readings).sum()):
            how.warn(
                f"{given.name} has {counted(gaps, 'gap')}; each counts as its sensor's mean, and "
                "the sensor keeps the variance of the readings that it has"
            )
        description = given.parties(matrix, "sensor", "reading").description
    enough = f"{max(1e-6 * covariance.diagonal().max(), 10 * how.noise):.1g}"
    remedy = f"pass the variance of a measurement's error, such as `noise={enough}`"
    remedy = "save the matrix with more digits" if how.criterion == "variance" else remedy
    settings = how.criterion, how.noise, how.assume_submodular
    with naming("sensor", names, {Keyword("cov"): "the covariance", ADD_IDENTITY: worded(remedy)}):
        objective = _objective(covariance, *settings)
    if readings is not None:
        objective._was_built_by(functools.partial(_by_numpy, readings, *settings))
    return objective, Parties(Owners(names, objective.n, "sensor"), description)


def _is_covariance(given: Given, matrix: Matrix) -> bool:
    rows, columns = matrix.shape
    if given.how.readings is not None:
        return not given.how.readings
    if abs(rows - columns) == 1 and rows > 2:
        # A covariance whose names are numbers must not pass for readings.
        square = matrix.dense()[-min(rows, columns) :, -min(rows, columns) :]
        if np.allclose(square, square.T, rtol=_ROUNDING, atol=0):
            line, keyword = ("row", "header") if rows > columns else ("column", "row_names")
            raise mistake(
                f"{given.name} is a covariance matrix but for its first {line}; pass "
                f"`{keyword}=True` if that holds names, or else `readings=True`"
            )
    return rows == columns


def _with_a_sensor_a_column(given: Given, matrix: Matrix) -> Matrix:
    how, is_named = given.how, matrix.row_names and matrix.column_names and given.top
    if how.transpose is None and is_named and headings.is_sensor(given.top[0]):
        matrix = matrix.transposed()
        how.note("Each row was read as a sensor; `transpose=False` undoes that.")
    elif how.transpose is None and matrix.shape[0] < matrix.shape[1]:
        fault = f"{given.name} has more sensors (columns) than readings (rows)"
        how.warn(f"{fault}; if each row is a sensor, pass `transpose=True`")
    if matrix.shape[0] < 2:
        raise mistake(f"{matrix.name} has one reading of each sensor; give two or more")
    limits.check_dense(matrix.name, matrix.shape[1], matrix.shape[1])
    return matrix


def _covariance(matrix: Matrix) -> Floats:
    if matrix.shape[0] != matrix.shape[1]:
        raise mistake(f"{matrix.name} is not square, so it is no covariance; pass `readings=True`")
    entries = matrix.checked().dense()
    deviations = np.sqrt(np.abs(entries.diagonal()))
    is_odd = np.abs(entries - entries.T) > _ROUNDING * np.outer(deviations, deviations)
    remedy = "make the covariance symmetric, or pass `readings=True` if the file holds readings"
    attrs.evolve(matrix, values=entries).refuse(is_odd, f"its mirror image differs; {remedy}")
    return (entries + entries.T) / 2


def _by_numpy(readings: Floats, criterion: str, noise: float, assumed: bool) -> SetFunction:
    """The objective as the first release built it, with the bits of this machine's BLAS."""
    covariance = np.atleast_2d(np.cov(np.ascontiguousarray(readings), rowvar=False))
    return _objective(covariance, criterion, noise, assumed)


def _objective(covariance: Floats, criterion: str, noise: float, assumed: bool) -> SetFunction:
    if criterion == "variance":
        return VarianceReduction(covariance, noise, assume_submodular=assumed)
    noisy = covariance + noise * np.eye(len(covariance))
    return (LogDet if criterion == "entropy" else MutualInformation)(noisy)
