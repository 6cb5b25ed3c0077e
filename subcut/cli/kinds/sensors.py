"""Sensor placement, from a covariance matrix or from raw readings."""

import functools
import math

import numpy as np

from subcut._checks import Floats
from subcut.cli import wording
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind
from subcut.cli.options import SENSING
from subcut.cli.terminal import counted
from subcut.errors import FormatError, Keyword
from subcut.io import limits
from subcut.io.grid import Grid
from subcut.io.matrix import Matrix, Names
from subcut.objectives import LogDet, MutualInformation, VarianceReduction
from subcut.objectives._input import headings
from subcut.objectives._input.covariance import ADD_IDENTITY, sample_covariance
from subcut.objectives.base import SetFunction

_CRITERIA = {
    "VarianceReduction": "variance",
    "LogDet": "entropy",
    "MutualInformation": "mutual-information",
}
_MEASURES = {
    "variance": "Variance reduction",
    "entropy": "Entropy (ln det)",
    "mutual-information": "Information (nats)",
}
# Relative to the standard deviations. Files are often saved with seven digits.
_ROUNDING = 1e-6


def _sensors(given: Input) -> Instance:
    options = given.options
    matrix, readings = given.matrix(but=math.nan), None
    if _is_covariance(given, matrix):
        matrix = matrix.with_rows_as_columns()
        covariance, names = _covariance(matrix), matrix.column_names or matrix.row_names
        description = f"the covariance of {counted(len(covariance), 'sensor')}"
    else:
        if options.transpose is None and _has_a_sensor_a_row(given, matrix):
            matrix = matrix.transposed()
            given.notes.remarks.append("Each row was read as a sensor; --no-transpose undoes that.")
        elif options.transpose is None and matrix.shape[0] < matrix.shape[1]:
            given.notes.warnings.append(
                f"{given.name} has more sensors (columns) than readings (rows); if each row is a "
                "sensor, pass --transpose"
            )
        readings = _readings(matrix)
        names = matrix.column_names
        with wording.naming("sensor", names, {Keyword("readings"): given.name}):
            covariance = sample_covariance(readings)
        if gaps := int(np.isnan(readings).sum()):
            given.notes.warnings.append(
                f"{given.name} has {counted(gaps, 'gap')}; each counts as its sensor's mean, and "
                "the sensor keeps the variance of the readings that it has"
            )
        description = given.describe(matrix, "sensor", "reading")
    # A replay takes the criterion from its trace.
    criterion = options.criterion or _CRITERIA.get(options.recorded_class, "variance")
    settings = criterion, options.noise, options.assume_submodular
    objective = _objective(covariance, names, *settings)
    if readings is not None:
        objective._was_built_by(functools.partial(_by_numpy, readings, *settings))
    return Instance(
        objective=objective,
        names=names,
        description=description,
        measure=_MEASURES[criterion],
        noun="sensor",
        exactly_k=criterion == "entropy",
    )


def _is_covariance(given: Input, matrix: Matrix) -> bool:
    rows, columns = matrix.shape
    if given.options.readings is not None:
        return not given.options.readings
    if abs(rows - columns) == 1 and rows > 2:
        # A covariance whose names are numbers must not pass for readings.
        square = matrix.dense()[-min(rows, columns) :, -min(rows, columns) :]
        if np.allclose(square, square.T, rtol=_ROUNDING, atol=0):
            line, flag = ("row", "header") if rows > columns else ("column", "row-names")
            raise FormatError(
                f"{given.name} is a covariance matrix but for its first {line}; pass --{flag} if "
                "that holds names, or else --readings"
            )
    return rows == columns


def _has_a_sensor_a_row(given: Input, matrix: Matrix) -> bool:
    if not isinstance(given.content, Grid) or not (matrix.row_names and matrix.column_names):
        return False
    return headings.is_sensor(given.content.rows[0].first)


def _covariance(matrix: Matrix) -> Floats:
    if matrix.shape[0] != matrix.shape[1]:
        raise FormatError(f"{matrix.name} is not square, so it is no covariance; pass --readings")
    matrix.check_range("")
    entries = matrix.dense()
    deviations = np.sqrt(np.abs(entries.diagonal()))
    differs = np.abs(entries - entries.T) > _ROUNDING * np.outer(deviations, deviations)
    if differs.any():
        row, column = map(int, np.argwhere(differs)[0])
        raise FormatError(
            f"{matrix.name}, {matrix.place(row, column)}: {entries[row, column]:g} differs from "
            f"its mirror image {entries[column, row]:g}, but a covariance is symmetric; correct "
            "it, or pass --readings if the file holds readings"
        )
    return (entries + entries.T) / 2


def _readings(matrix: Matrix) -> Floats:
    readings, sensors = matrix.shape
    if readings < 2:
        raise FormatError(f"{matrix.name} has one reading of each sensor; give two or more")
    limits.check_dense(matrix.name, sensors, sensors)
    return matrix.dense()


def _by_numpy(readings: Floats, criterion: str, noise: float, assumed: bool) -> SetFunction:
    """The objective as the first release built it, with the bits of this machine's BLAS."""
    covariance = np.atleast_2d(np.cov(np.ascontiguousarray(readings), rowvar=False))
    return _objective(covariance, None, criterion, noise, assumed)


def _objective(
    covariance: Floats, names: Names | None, criterion: str, noise: float, assumed: bool
) -> SetFunction:
    enough = f"{max(1e-6 * covariance.diagonal().max(), 10 * noise):.1g}"
    remedy = f"pass the variance of a measurement's error, such as --noise {enough}"
    if criterion == "variance":
        remedy = "save the matrix with more digits"
    with wording.naming("sensor", names, {Keyword("cov"): "the covariance", ADD_IDENTITY: remedy}):
        if criterion == "variance":
            return VarianceReduction(covariance, noise, assume_submodular=assumed, labels=names)
        noisy = covariance + noise * np.eye(len(covariance))
        return (LogDet if criterion == "entropy" else MutualInformation)(noisy, labels=names)


SENSORS = Kind(
    name="sensors",
    summary="pick the sensors that tell most about all of them",
    layout=(
        "FILE is a covariance matrix, or readings: a column for each sensor, a row for each time."
    ),
    examples=("covariance.csv -k 5", "readings.csv -k 8 --criterion mutual-information"),
    build=_sensors,
    classes=tuple(_CRITERIA),
    flags=(SENSING,),
)
