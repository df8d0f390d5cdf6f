"""The manual's links lead somewhere, and its examples run as written."""

import re
import shlex
import shutil
import subprocess
import tomllib

import httpx
import pytest
from prefect.blocks.notifications import SlackWebhook

from gate_opt.settings.airport import Settings
from tests.flows.commands import in_process
from tests.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OTHER_PAGES = [ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"]
WEEK = "gate-opt backfill --start 2026-03-02 --end 2026-03-08"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES + OTHER_PAGES, ids=lambda page: page.name)
def test_links_and_settings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for text in blocks(page, "toml"):
        if (values := tomllib.loads(text)).keys() == {"scenarios"}:
            assert values == tomllib.loads((ROOT / "data/summer.toml").read_text())
        else:
            Settings.model_validate(values)


def test_the_contents_list_every_page():
    contents = (ROOT / "docs/README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in contents] == ["README.md"]


def test_every_command_runs(server, capsys, tmp_path, monkeypatch):
    def run(line):
        if not line.startswith("gate-opt "):
            subprocess.run(line, shell=True, check=True)
            return
        code, _, err = in_process(capsys, *shlex.split(line, comments=True)[1:])
        assert code == 0, f"{line}\n{err}"

    monkeypatch.chdir(tmp_path)
    run("gate-opt init start")
    monkeypatch.chdir("start")
    run(WEEK)
    for page in PAGES[1:]:
        monkeypatch.chdir(shutil.copytree(tmp_path / "start", tmp_path / page.stem, symlinks=True))
        for block in blocks(page, "sh"):
            for line in block.replace("\\\n", " ").splitlines():
                if line.strip() and not line.startswith("make "):
                    run(line)
    exec(blocks(ROOT / "docs/python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("optimal")


def test_the_deployment_and_the_automation_are_accepted(server):
    httpx.post(
        f"{server}/work_pools/", json={"name": "gates", "type": "process"}
    ).raise_for_status()
    SlackWebhook(url="http://127.0.0.1:9/never-called").save("gate-alerts")
    automate, deploy = blocks(ROOT / "docs/scheduling.md", "python")
    exec(deploy, {})
    deployments = httpx.post(f"{server}/deployments/filter").json()
    (deployment,) = [each for each in deployments if each["work_pool_name"] == "gates"]
    assert deployment["entrypoint"] == "gate_opt.flows.daily.plan_ahead"
    exec(automate, {})
    automations = httpx.post(f"{server}/automations/filter").json()
    for automation in automations:
        httpx.delete(f"{server}/automations/{automation['id']}").raise_for_status()
    actions = {automation["actions"][0]["type"] for automation in automations}
    assert actions == {"send-notification", "change-flow-run-state"}
