"""The launch files, as far as they can be checked with no scheduler and no cloud."""

import json
import shlex
import subprocess
from importlib.resources import files

import jsonschema
import pytest
import ray
import yaml

from tests.cluster.loopback import ROOT

CLUSTER = ROOT / "cluster"


@pytest.mark.parametrize("name", ["node.sh", "slurm.sbatch"])
def test_shell_scripts_parse_and_turn_tokens_on(name):
    subprocess.run(["bash", "-n", CLUSTER / name], check=True)
    assert "RAY_AUTH_MODE=token" in (CLUSTER / name).read_text()


def test_the_launcher_file_fits_rays_schema():
    launcher = yaml.safe_load((CLUSTER / "aws.yaml").read_text())
    jsonschema.validate(
        launcher, json.loads((files("ray") / "autoscaler/ray-schema.json").read_text())
    )
    assert launcher["auth_mode"] == "token"


def test_the_ray_job_has_a_token_a_valid_command_and_an_end(ucray_cli):
    job = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())
    spec = job["spec"]
    assert spec["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    assert spec["shutdownAfterJobFinishes"]
    ucray_cli("init", "input")
    words = [word.removeprefix("/results/") for word in shlex.split(spec["entrypoint"])]
    assert ucray_cli(*words[1:], "--dry-run")[0] == 0


@pytest.mark.parametrize("name", ["Dockerfile", "rayjob.yaml", "aws.yaml"])
def test_images_pin_the_ray_that_ucray_is_tested_on(name):
    assert ray.__version__.rpartition(".")[0] + "." in (CLUSTER / name).read_text()
