"""The written scripts on a real Slurm: one node, which listens on the loopback address alone."""

import getpass
import re
import socket
import subprocess
from contextlib import ExitStack

import pytest
from support import command, program, wait_for

import crossval

STUDY = """
n = [20]
p = [2]
replications = 1000
tests = ["mardia", "queued:test"]
alternatives = ["uniform", "laplace"]
"""
# The first task to meet uniform data says who it is, and waits to be killed.
QUEUED = """
import os, pathlib, time

def test(x):
    mark = pathlib.Path(__file__).with_name("victim")
    if x.min() >= 0 and "SLURM_ARRAY_TASK_ID" in os.environ and not mark.exists():
        mark.write_text("{SLURM_ARRAY_JOB_ID}_{SLURM_ARRAY_TASK_ID}".format(**os.environ))
        time.sleep(600)
    return x[0, 0]
"""
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
SlurmUser={user}
SlurmdUser={user}
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=3 RealMemory=8000
PartitionName=short Nodes=ALL
"""


def output(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=60, check=True).stdout


@pytest.fixture
def slurm(tmp_path_factory, monkeypatch):
    daemons = [program(name, f"/usr/sbin/{name}") for name in ("slurmctld", "slurmd")]
    folder, host = tmp_path_factory.mktemp("slurm"), socket.gethostname().partition(".")[0]
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as two:
        ports = [each.getsockname()[1] for each in (one, two)]
    text = CONFIGURATION.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
    (folder / "slurm.conf").write_text(text)
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    with ExitStack() as stack:
        for daemon in daemons:
            log = stack.enter_context((folder / "log").open("a"))
            stack.callback(
                stack.enter_context(subprocess.Popen([daemon, "-D"], stderr=log, stdout=log)).terminate
            )
        wait_for(
            lambda: "idle\n" in subprocess.run(["sinfo", "-ho%t"], capture_output=True, text=True).stdout, 40
        )
        stack.callback(output, "scancel", "--partition=short")
        yield


def test_a_job_array_with_a_task_that_is_killed_and_requeued(slurm, tmp_path):
    home = tmp_path / "it's 100% $HOME"
    home.mkdir()
    (home / "study.toml").write_text(STUDY)
    (home / "queued.py").write_text(QUEUED)
    words = ["power", "study.toml", "--no-report", "--out"]
    done = command("crossval", *words, "out", "--sbatch", 3, cwd=home)
    assert "submit.sh" in done.stdout, done.stderr
    assert re.search(
        r"closing step is job \d", output("sh", home / "out/slurm/submit.sh", "--partition=short")
    )
    wait_for(lambda: (home / "victim").exists() and (home / "victim").read_text())
    name = (home / "victim").read_text()
    output("scontrol", "requeue", name)
    wait_for(lambda: output("squeue", "-ho%t", "-j", name).strip() == "PD")
    # Slurm would hold it back for two minutes, and refuses to start it in the second of its death.
    output("scontrol", "update", f"JobId={name}", "StartTime=now+3")
    wait_for(lambda: not output("squeue", "-h"))
    logs = [file.read_text() for file in home.glob("out/slurm/shard-*.log")]
    assert [log.count("is finished") for log in logs] == [1, 1, 1] and "REQUEUE" in "".join(logs)
    assert command("crossval", *words, "single", cwd=home).returncode == 0
    assert (home / "out/power.csv").read_text() == (home / "single/power.csv").read_text()


def test_a_study_without_a_file_has_no_scripts(here):
    with pytest.raises(crossval.CrossvalError, match="path of a TOML file"):
        crossval.write_sbatch({}, "out", 2)
