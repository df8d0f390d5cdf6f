"""Inputs in object storage are read as those on disk are."""

import os
from datetime import timedelta

import pytest

import gate_opt
from gate_opt import InputError
from gate_opt.files.addresses import location_of
from gate_opt.files.files import replacing
from gate_opt.files.objects import StorageFault
from gate_opt.inputs.read import read_inputs
from gate_opt.inputs.sources.paths import find_sources
from gate_opt.settings.config import load_settings
from tests.object_storage import SECRET, azure_server
from tests.planning.operations.desk import day, moment

FILES = [
    *("in/day9.csv", "in/day10.csv", "in/deep/er/day 11+.csv", "in/_SUCCESS", "in/.hidden/a.csv"),
    *("in/notes.md", "in/odd.orc", "in/gates.csv", "inner/day1.csv", "top.csv", "a[1]/b.csv"),
    *("hive/airport=FRA/date=2026-03-02/0.parquet", "hive/airport=MUC/date=2026-03-02/0.parquet"),
    *("delta/_delta_log/0.json", "delta/d=1/0.parquet", "ice/data/0.parquet"),
    "ice/metadata/v1.metadata.json",
]


@pytest.mark.parametrize(
    "pattern",
    [
        *("in", "in/", "in/day9.csv", "in/*.csv", "in/day?.csv", "in/**/*.csv", "in*", "*.csv"),
        *("*/deep", "in/*.orc", "hive", "hive/*/date=2026-03-0[12]", "a[1]/b.csv", "in/day8.csv"),
        *("in/*.xlsx", "in/**", "**/er", "in/**.csv", "a[1]"),
        *("delta", "delta/d=1", "delta/*/*.parquet", "ice", "ice/data"),
    ],
)
def test_folders_globs_and_partitions_work_as_on_disk(bucket, tmp_path, pattern):
    for name in FILES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("x")
    bucket.upload(tmp_path)

    def found(root):
        try:
            sources, notices = find_sources(f"{root}/{pattern}", "FRA", [f"{root}/in/gates.csv"])
        except InputError as error:
            return str(error).replace(root, "")
        listed = [(s.path.removeprefix(root), s.partitions, s.day()) for s in sources]
        return listed, [notice.message.replace(root, "") for notice in notices]

    assert found(f"s3://{bucket.name}") == found(str(tmp_path))


def put_day(bucket, number, name="a"):
    times = f"{moment(24 * number + 8)},{moment(24 * number + 9)}"
    bucket.put(f"in/{number}.csv", f"turn_id,arrival_time,departure_time\n{name},{times}\n")


@pytest.fixture
def settings(bucket):
    bucket.put("gates.csv", "gate_id\nG1\n")
    bucket.put("airport.toml", '[files]\nschedule = "in"\ngates = "./gates.csv"\n')
    for number in (0, 1, 30, 60):
        put_day(bucket, number)
    return load_settings(bucket / "airport.toml")


def test_unchanged_files_far_from_the_day_are_not_fetched(bucket, settings, tmp_path):
    def read():
        bucket.fetched()
        inputs = read_inputs(settings, day(0), day(0), memory=tmp_path)
        return [key for key in bucket.fetched() if key.startswith("in/")], list(
            inputs.turns.turn_id
        )

    assert len(read()[0]) == 4
    assert read() == read() == (["in/0.csv", "in/1.csv"], ["a", "a"])
    put_day(bucket, 30, "b")  # at once, and of the same size
    assert read()[0] == ["in/0.csv", "in/1.csv", "in/30.csv"]


def test_a_passing_fault_is_retried_and_a_lasting_one_is_no_bad_input(bucket, settings):
    faults = [(503, "SlowDown")] * 2
    bucket.server.fault = lambda verb, path: "0.csv" in path and faults and faults.pop()
    assert len(read_inputs(settings).turns) == 4 and not faults
    bucket.server.fault = lambda verb, path: "0.csv" in path and (500, "InternalError")
    with pytest.raises(StorageFault, match=r"in/0\.csv cannot be reached") as raised:
        read_inputs(settings)
    assert SECRET not in str(raised.value)


def test_a_missing_bucket_and_refused_credentials_are_named(bucket, settings):
    for address in ("s3://nowhere/in", "s3://nowhere/in/*.csv", "s3://nowhere"):
        with pytest.raises(InputError, match="the bucket nowhere does not exist"):
            gate_opt.load_problem(address, bucket / "gates.csv")
    bucket.server.fault = lambda verb, path: (403, "InvalidAccessKeyId")
    with pytest.raises(InputError, match=r"credentials were refused.*AWS_ACCESS_KEY_ID") as raised:
        read_inputs(settings)
    assert SECRET not in str(raised.value)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"schedule": "https://user:hush@127.0.0.1/a.csv?sig=hush"}, "kind of address"),
        ({"gates": "file:///gates.csv"}, "kind of address"),
        ({"lake": "hdfs://127.0.0.1/lake"}, "kind of address"),
        ({"schedule": "s3://id:hush@gates/in"}, "credentials into the environment"),
        ({"schedule": "az://gates/in?sv=1&sig=hush"}, "credentials into the environment"),
        ({"schedule": "s3:/gates/in"}, "not as a Path"),
        ({"db": "s3://gates/plans.duckdb"}, "database must be on a local disk"),
        ({"db": "postgresql://me:hush@127.0.0.1/plans"}, "database must be on a local disk"),
    ],
)
def test_other_addresses_are_refused_without_showing_a_secret(tmp_path, files, words):
    ((key, value),) = files.items()
    (config := tmp_path / "airport.toml").write_text(f'[files]\n{key} = "{value}"\n')
    for arguments in ((None, {"files": files}), (config,)):
        with pytest.raises(InputError, match=words) as raised:
            load_settings(*arguments)
        assert "hush" not in str(raised.value)


def test_a_day_is_planned_from_python(bucket, settings):
    problem = gate_opt.load_problem(config=bucket / "airport.toml", day=day(0) + timedelta(days=30))
    assert list(gate_opt.solve(problem).assignments.gate_id) == ["G1"]


def test_folder_markers_are_no_files(bucket, settings):
    for marker in ("in/", "in/empty/", "in/old_$folder$", "in/v1.2_$folder$", "in/2026.03/"):
        bucket.put(marker, b"")
    bucket.put("in/2026.03/_SUCCESS", b"")
    inputs = read_inputs(settings)
    assert (len(inputs.turns), inputs.faults, inputs.notices) == (4, (), ())


def test_credentials_for_the_objects_of_one_folder_are_enough(bucket, settings):
    def allowed(verb, path):
        listing = path.rstrip("/") == f"/{bucket.name}"
        if listing:
            return verb == "GET" and bucket.server.query.get("prefix", "").startswith("in/")
        return path.startswith((f"/{bucket.name}/in/", f"/{bucket.name}/gates.csv"))

    bucket.server.fault = lambda verb, path: not allowed(verb, path) and (403, "AccessDenied")
    assert len(read_inputs(settings).turns) == 4
    assert len(find_sources(bucket / "in/*.csv", "FRA")[0]) == 4


@pytest.mark.parametrize("key", ["in", "in/*.csv", "gates.csv", ""])
def test_a_revoked_key_is_not_taken_for_a_missing_bucket(bucket, settings, key):
    bucket.server.fault = lambda verb, path: (403, "InvalidAccessKeyId")
    with pytest.raises(InputError, match=r"credentials were refused \(InvalidAccessKeyId"):
        find_sources(bucket / key, "FRA")


def write(address, content):
    with replacing(location_of(address)) as partial:
        partial.write_bytes(content)


def test_an_object_is_replaced_in_one_request_so_that_no_signal_can_leave_it_empty(bucket):
    bucket.put("plan 1+%.csv", b"good")
    bucket.server.fault = lambda verb, path: (400, "IncompleteBody")
    with pytest.raises(StorageFault):
        write(bucket / "plan 1+%.csv", b"new")
    bucket.server.fault = None
    assert bucket.get("plan 1+%.csv")["Body"].read() == b"good"
    bucket.server.requests.clear()
    write(bucket / "plan 1+%.csv", bytes(6_000_000))
    assert bucket.server.requests == [("PUT", f"/{bucket.name}/plan 1+%.csv")]


def test_a_profile_gives_the_credentials(bucket, settings, tmp_path, monkeypatch):
    profile = "[planner]\naws_access_key_id = of-profile\naws_secret_access_key = made-up\n"
    (tmp_path / "credentials").write_text(profile)
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setenv("AWS_PROFILE", "planner")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    assert len(read_inputs(settings).turns) == 4
    assert "Credential=of-profile/" in bucket.server.authorization


@pytest.mark.server
@pytest.mark.parametrize("mark", ["", "?"])
def test_azure_gets_a_blob_in_one_request_with_a_sas_token_as_issued(monkeypatch, mark):
    with azure_server() as (requests, endpoint):
        for name in [name for name in os.environ if name.startswith("AZURE_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", endpoint)
        monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_NAME", "madeup")
        monkeypatch.setenv("AZURE_STORAGE_SAS_TOKEN", f"{mark}sv=2024-11-04&sig=made%2Bup")
        write("az://plans/a.csv", b"whole")
    assert requests == [("PUT", "/plans/a.csv", {"sv": "2024-11-04", "sig": "made+up"}, b"whole")]
