"""Installing subcut must never compile CBC."""

import tomllib

import pytest
from packaging.requirements import Requirement

from tests.runs import ROOT


def mac(release):
    return "darwin", "arm64", f"Darwin Kernel Version {release}.1.0: root:xnu-11215.41.3~2"


@pytest.mark.parametrize(
    ("system", "has_a_wheel"),
    [
        (("linux", "x86_64", "#1 SMP Debian 6.1.0"), True),
        (("linux", "aarch64", "#1 SMP"), True),
        (("linux", "ppc64le", "#1 SMP"), False),
        (("win32", "AMD64", "10.0.26100"), True),
        (("win32", "ARM64", "10.0.26100"), False),
        *[(mac(release), release >= 24) for release in range(19, 28)],
    ],
)
def test_python_mip_is_required_where_cbc_has_a_wheel(system, has_a_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    machine = dict(
        zip(("sys_platform", "platform_machine", "platform_version"), system, strict=True)
    )
    markers = [r.marker for r in map(Requirement, project["dependencies"]) if r.name == "mip"]
    assert any(marker.evaluate(machine) for marker in markers) == has_a_wheel
