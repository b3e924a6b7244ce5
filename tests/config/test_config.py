from pathlib import Path

import pytest

from tests.cluster.loopback import ROOT
from ucray.campaign.campaign import Campaign
from ucray.config.file import read_config
from ucray.model.errors import InputError


@pytest.fixture
def campaign(tmp_path):
    def read(text, case="case: kazarlis-10\n"):
        path = tmp_path / "c.yaml"
        path.write_text(case + text)
        return Campaign(read_config(path), tmp_path, str(path))

    return read


def first_plan(campaign):
    return campaign.plan(next(campaign.jobs()))


def test_only_the_case_is_needed(campaign):
    plan = first_plan(campaign("stop:\n  # seconds: 3\n"))
    assert [spec.method for spec in plan.islands] == ["levy", "crow", "ica"]
    assert plan.stop.seconds and plan.stop.stall


@pytest.mark.parametrize(
    ("text", "methods"),
    [
        ("method: frog", "frog frog frog"),
        ("islands: 2", "levy crow"),
        ("method: [frog, ica]\nislands: 5", "frog ica frog ica frog"),
        ("method: [frog, ica, levy, eagle]", "frog ica levy eagle"),
    ],
)
def test_methods_are_dealt_out_to_islands(campaign, text, methods):
    assert [spec.method for spec in first_plan(campaign(text)).islands] == methods.split()


def test_settings_reach_the_islands(campaign):
    text = "seeds: [7]\nexact: false\nparameters: {crow: {flight_length: 1}}\nmigration: {delay: 0}"
    plan = first_plan(campaign(text))
    assert [dict(spec.parameters) for spec in plan.islands] == [{}, {"flight_length": 1}, {}]
    assert {(spec.seed, spec.exact, spec.improver) for spec in plan.islands} == {(7, False, True)}
    assert plan.migration.delay == 0
    assert all(spec.published for spec in first_plan(campaign("mode: published")).islands)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 3", "unknown key 'seed'; did you mean 'seeds'?"),
        ("stop: {secnds: 3}", "unknown key 'stop.secnds'; did you mean 'seconds'?"),
        ("iterations: 3", "did you mean 'stop.iterations'?"),
        ("stop: {zzz: 3}", "known keys: seconds, iterations, evaluations, target, stall, gap"),
        ("stop: 10", "stop: must be a mapping"),
        ("stop: {seconds: -1}", "stop.seconds: must be greater than 0, not -1"),
        ("stop: {seconds: 10s}", "stop.seconds: must be a number, not '10s'"),
        ("stop: {seconds: .inf}", "stop.seconds: must be a finite number"),
        ("stop: {iterations: 2.5}", "stop.iterations: must be a whole number, not 2.5"),
        ("islands: true", "islands: must be a whole number"),
        ("migration: {topology: rign}", "did you mean 'ring'?"),
        ("method: crwo", "did you mean 'crow'?"),
        ("method: []", "method: must not be empty"),
        ("method: [[levy, crow], ica]", "to compare mixes"),
        ("method: [levy, crow]\nislands: 1", "islands: 1 is too few for 2 methods"),
        ("parameters: {crow: {flight_lenght: 1}}", "did you mean 'flight_length'?"),
        ("seeds: 0", "seeds: must be a count"),
        ("seeds: [1, 1]", "different whole numbers"),
        ("seeds: [-1]", "from 0 up"),
        ("grid: {methd: [levy]}", "did you mean 'method'?"),
        ("grid: {method: levy}", "grid.method: must be a list"),
        ("grid: {islands: []}", "grid.islands: must not be empty"),
        ("grid: {islands: [0]}", "grid: islands: must be greater"),
        ("grid: {seeds: [1]}", "at the top level"),
        ("grid: {migration: [{delay: 1}]}", "migration.KEY"),
        ("grid: {parameters.crow: [1]}", "parameters.METHOD.NAME"),
        (f"grid: {{islands: {[*range(1, 200)]}, stop.stall: {[*range(1, 200)]}}}", "combinations"),
        ("plugins: mine.py", "mine.py"),
        ("mode: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_errors_name_the_key_and_the_cause(campaign, text, message):
    with pytest.raises(InputError) as error:
        campaign(text)
    assert message in str(error.value)
    assert "c.yaml" in str(error.value) or "plugins" in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a config is a mapping"),
        ("seeds: 2", "the key 'case' is missing"),
        ("units: units.csv", "this is a case, not a config"),
        ("case: [kazarlis-10, kazarlis-10]", "two are named"),
        ("seed: 1\nislnds: 2", "3 problems"),
    ],
)
def test_files_that_are_no_config(campaign, text, message):
    with pytest.raises(InputError, match=message):
        campaign(text, case="")


def test_a_grid_keeps_only_combinations_that_differ(campaign):
    grid = "{method: [levy, crow], parameters.crow.flight_length: [1, 2.5], "
    grid += "mode: [improved, published], exact: [true, false]}"
    keys = [job.key for job in campaign(f"grid: {grid}").jobs()]
    assert len(set(keys)) == len(keys) == (1 + 2) * (2 + 1)
    assert [key.variant for key in keys if key.mode == "published"] == [
        "",
        "crow.flight_length=1",
        "crow.flight_length=2.5",
    ]


def test_mixes_of_the_same_methods_get_different_names(campaign):
    jobs = campaign("grid: {method: [[levy, levy, ica], [levy, ica, ica]]}").jobs()
    assert [job.key.variant for job in jobs] == ["method=levy+levy+ica", "method=levy+ica+ica"]


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_shipped_configs_are_valid(path):
    campaign = Campaign(read_config(path), Path(), str(path))
    assert len({job.key for job in campaign.jobs()}) == len(campaign) > 0
    if path.stem.endswith("unit"):
        assert f"{len(campaign.cases[0].units)}unit" == path.stem
