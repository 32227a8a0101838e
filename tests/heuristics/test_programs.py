"""External programs, called without a run. Most are shell scripts, which start in a millisecond."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from exact import Sample
from heuristics import NotApplicable, Program
from heuristics.programs import ProgramFailure, Supervision, process, start_up_limit, supervised
from tests.harness.running.helpers import command, has_ended, wait_until

PAIR = [[1.0, 2.0, 3.0], [3.0, 4.0, 5.0]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text, **limits):
    return supervised(Program("mine", ["sh", "-c", text]), Supervision(**limits))


def test_the_sample_arrives_with_all_digits_and_time_first():
    series = [[[0.1 + 0.2, -1e-30], [1 / 3, 5e20]], [[7, 8]]]
    mean = script("echo ready; cat > got; echo 1 2 3 4 5 6").mean(series, [0.25, 3])
    head, *lines = Path("got").read_text().splitlines()
    assert head.split()[:3] == ["2", "2", "-1"] and 0 <= int(head.split()[3]) < 2**31
    assert lines == ["0.25 2 0.30000000000000004 -1e-30 0.3333333333333333 5e+20", "3.0 1 7.0 8.0"]
    assert mean.values.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_the_seed_follows_the_callers():
    program = script("echo ready; read k channels window seed; echo $seed")
    first, again, other = (program.mean(PAIR, seed=seed).values[0] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "output",
    [
        r"ready\n9 9\n2 3 4\n8\n",
        r"ready\n9\n2 3 4",
        r"ready\n2 3 4\nend",
        r"ready\n2 3 4\nend\n1 2 3 4 5\nGoodbye",
        r"A banner, version 1\n\nready\n\n  2.\t+3   .4E1 \n",
        r"\357\273\277READY\r\n2 3 4\r\n",
    ],
)
def test_the_best_line_counts(output):
    assert script(f"printf '{output}'").mean(PAIR).values.tolist() == [2, 3, 4]


def test_no_pipe_blocks_another():
    """The sample, the errors and the means are each larger than a pipe holds, and it reads the sample last."""
    sample = Sample(np.random.default_rng(0).standard_normal((20, 400)))
    chatter = "yes | head -c 200000 >&2; yes '' | head -c 70000"
    assert script(f"echo ready; {chatter}; wc -l").mean(sample).values.tolist() == [21]
    assert script("echo ready; exec <&-; sleep 0.05; echo 5").mean(sample).values.tolist() == [5]


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("echo no library >&2; exit 3", "crashed", "exit code 3 before it printed ready; .*: no library$"),
        ("echo 1 2 3", "error", "exit code 0 before it printed ready; it last printed '1 2 3'"),
        ("echo '[1] \"ready\"'; sleep 99", "error", "where the line must be ready or ready window"),
        ("echo ready; echo 1 2; seq 500 >&2; exit 1", "crashed", "exit code 1; .* 499 500$"),
        ("echo ready; printf '1 2'; kill -SEGV $$", "crashed", "ended by signal 11"),
        ("echo ready; echo 1; echo end; exit 4", "crashed", "exit code 4"),
        ("echo ready; echo end", "error", "ended without printing a mean"),
        ("echo ready", "error", "ended without printing a mean"),
        ("echo ready; echo 1 2; echo converged", "error", "printed 'converged' in place of a finite number$"),
        ("echo ready; echo 1 NaN", "error", "printed 'NaN' in place of .* the line '1 NaN'"),
        ("echo ready; echo 1e999", "error", "printed '1e999'"),
        ("echo ready; echo 1,5 2,5", "error", "printed '1,5'"),
        ("echo ready; echo 1_0", "error", "printed '1_0'"),
        (r"echo ready; printf '\377\n'", "error", "in place of a finite number"),
        ("echo ready; yes | tr -d '\n'", "error", "without a line break"),
    ],
)
def test_a_failure_names_its_cause_in_the_last_line(text, status, cause, monkeypatch):
    monkeypatch.setattr(process, "_LONGEST_LINE", 2**20)
    with pytest.raises(ProgramFailure) as failure:
        script(text).mean(PAIR)
    assert failure.value.status == status
    assert re.search(cause, str(failure.value).splitlines()[-1])


def test_numbers_must_fill_the_channels():
    with pytest.raises(ProgramFailure, match="3 numbers, which do not fill 2 channels"):
        script("echo ready; echo 1 2 3").mean([[[1, 2]]])


@pytest.mark.parametrize(
    ("text", "limits", "cause"),
    [
        ("printf ready; wait", {"start_up_seconds": 0.3}, "did not print the line ready, and flush"),
        ("echo ready; echo 1; wait", {"seconds": 0.1}, "did not finish within the time limit of 0.1 s"),
        ("echo ready; yes 1", {"seconds": 0.1}, "did not finish"),
        ("echo ready; echo 1; exec >&-; wait", {"start_up_seconds": 0.3}, "did not exit within"),
    ],
)
def test_a_limit_ends_the_program_and_its_children(text, limits, cause):
    with pytest.raises(ProgramFailure, match=cause) as failure:
        script(f"sleep 999 >&- & echo $$ $! > pids; {text}", **limits).mean(PAIR)
    assert failure.value.status == "timeout"
    assert wait_until(lambda: all(has_ended(int(pid)) for pid in Path("pids").read_text().split()))


@pytest.mark.skipif(
    not list(Path("/proc/self/task").glob("*/children")), reason="the system lists no children"
)
def test_a_limit_also_ends_a_child_in_another_process_group():
    text = "setsid sh -c 'echo $$ > pid; echo ready; exec sleep 999' & wait"
    with pytest.raises(ProgramFailure, match="time limit"):
        script(text, seconds=0.01).mean(PAIR)
    assert wait_until(lambda: has_ended(int(Path("pid").read_text())))


def test_a_child_that_outlives_the_program_is_neither_awaited_nor_left():
    assert script("sleep 999 & echo $! > pid; echo ready; echo 3").mean(PAIR).values.tolist() == [3]
    assert wait_until(lambda: has_ended(int(Path("pid").read_text())))


def test_a_caller_that_is_killed_leaves_no_program():
    text = "echo ready; read head; sleep 999 & echo $$ $! > pids; kill -KILL $PPID; wait"
    code = f"import heuristics; heuristics.Program('mine', ['sh', '-c', {text!r}]).mean([[1.0]])"
    assert subprocess.run([sys.executable, "-c", code]).returncode == -9
    assert wait_until(lambda: all(has_ended(int(pid)) for pid in Path("pids").read_text().split()))


def test_a_mean_that_cannot_be_scored_ends_the_program():
    with pytest.raises(ValueError, match="overflows") as kept:
        script("echo $$ > pid; echo ready; echo 1e300; sleep 999").mean(PAIR)
    assert kept.traceback and has_ended(int(Path("pid").read_text()))


def test_only_a_program_that_declares_it_is_given_a_window():
    with pytest.raises(NotApplicable, match="ready window"):
        script("echo ready; read head && touch told").mean(PAIR, window=1)
    assert not Path("told").exists()
    obeying = script("echo ready window; read k channels window seed; echo $window $window $window")
    assert obeying.mean(PAIR, window=2).values.tolist() == [2, 2, 2]
    with pytest.raises(ValueError, match="must have length 3"):
        script("echo ready window; echo 1").mean(PAIR, window=1)


def test_a_slow_shutdown_is_flagged_unless_the_program_has_stopped_its_clock():
    flags = []
    script("echo ready; echo 1; echo end; sleep 0.1", flag=flags.append).mean(PAIR)
    assert not flags
    script("echo ready; echo 1; sleep 0.3", flag=flags.append).mean(PAIR)
    assert len(flags) == 1 and "print the line `end`" in flags[0]


def test_a_program_may_decline_a_sample():
    with pytest.raises(NotApplicable, match=r"^only pairs$"):
        script("echo ready; echo not applicable: only pairs").mean(PAIR)


def test_what_it_writes_to_standard_error_is_shown_once(capsys):
    for _ in range(2):
        script("echo ready; echo did not converge >&2; echo 1").mean(PAIR)
    assert capsys.readouterr().err == "mine: did not converge\n"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a:b", "sh", "a name without"),
        ("a", "", "is no command"),
        ("a", None, "a text or a list of words"),
        ("a", "sh 'x", "cannot be split"),
        ("a", "no-such-program", "'no-such-program' was not found"),
        ("a", "THREADS=1 sh", "write env THREADS=1"),
        ("a", "sh x | cat", "no shell runs the command"),
        ("a", "plain", "not executable"),
        ("a", "runnable", r"write \./runnable"),
    ],
)
def test_a_bad_command_is_refused_at_once(name, text, cause):
    Path("plain").touch()
    Path("runnable").touch(0o755)
    with pytest.raises(ValueError, match=cause):
        Program(name, text)


def test_it_runs_without_a_shell_in_the_folder_where_it_was_made(monkeypatch):
    Path("my script").write_text("#!/bin/sh\necho ready; test \"$1$2\" = '$HOME|' && cat value")
    Path("my script").chmod(0o755)
    Path("value").write_text("4")
    program = Program("mine", "'./my script' $HOME '|'")
    monkeypatch.chdir("/")
    assert program.mean(PAIR).values.tolist() == [4]


def test_a_script_without_its_first_line_fails_with_the_systems_reason():
    Path("bare").write_text("echo ready")
    Path("bare").chmod(0o755)
    with pytest.raises(ProgramFailure, match=r"could not start: .*bare: Exec format error"):
        Program("mine", "./bare").mean(PAIR)


@pytest.mark.parametrize(
    ("arguments", "watched"),
    [
        ("a.R --table=b.csv 7 . lib out.log /dev/null " + "x" * 300, ["a.R", "b.csv"]),
        ("""-e 'source("a.R")' 'two words.txt'""", ["a.R", "two words.txt"]),
        ("-batch mine", ["mine.m"]),
        ("-cp lib:lib/* Main", ["A.class", "c.jar"]),
    ],
)
def test_the_files_that_a_command_names_are_found(arguments, watched):
    Path("lib/deep").mkdir(parents=True)
    for name in ("a.R", "b.csv", "out.log", "two words.txt", "mine.m", "lib/deep/A.class", "lib/c.jar"):
        Path(name).touch()
    assert [path.name for path in Program("p", f"cat {arguments}").depends_on] == ["cat", *watched]


def test_the_program_behind_a_launcher_is_found():
    Path("helper.R").touch()
    names = [path.name for path in Program("p", "env READS=helper.R cat").depends_on]
    assert names == ["env", "helper.R", "cat"]


def test_the_time_to_start_follows_a_given_timeout_within_bounds():
    assert [start_up_limit(given) for given in (None, 0.1, 120, np.inf)] == [60, 10, 120, 600]


def test_harness_check_tries_a_program(capsys):
    Path("first.sh").write_text("echo ready; read head; read weight length values; echo $values")
    assert command("check", "--program", "first=sh first.sh") == 0
    printed = capsys.readouterr().out
    assert "17 ok, 0 failed, 5 not applicable" in printed and str(Path("first.sh").absolute()) in printed

    assert command("check", "--program", "pid=sh -c 'echo ready; echo $$ $$'") == 1
    assert "from the sample's seed alone, and keep no state\n  input:\n    2 1 -1 " in capsys.readouterr().out

    assert command("check", "--program", "mute=sh -c 'echo ready; sleep 99'", "--timeout", "50ms") == 1
    assert "0 ok, 1 failed, 0 not applicable" in capsys.readouterr().out

    for arguments in ([], ["dba", "--program", f"p={sys.executable}"], ["dba", "--timeout", "1s"]):
        assert command("check", *arguments) == 2
