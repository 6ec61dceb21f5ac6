import os
import subprocess
import sys
from functools import partial
from operator import call

import pytest

from runlife.core.processes import cores_for, spread
from runlife.errors import InputError, RunlifeError


def test_each_share_keeps_its_state_in_a_process_of_its_own():
    with spread(list, [[1], [2], [3]]) as crew:
        crew.each(list.append, [10, 20, 30])
        assert crew.all(sum) == [11, 22, 33]
    with spread(partial, [os.getpid] * 3) as crew:
        own, *others = crew.all(call)
    assert own == os.getpid() and len({own, *others}) == 3


def test_an_error_in_another_process_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="'two'"), spread(int, ["1", "two"]):
        pass
    with pytest.raises(RunlifeError, match="status 3"), spread(call, [list, partial(os._exit, 3)]):
        pass


def test_a_script_needs_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from runlife.core.processes import spread\n"
        "with spread(list, ['ab', 'c']) as crew:\n"
        "    print(crew.all(len))\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "[2, 1]\n"


def test_little_work_stays_in_one_process_unless_more_are_asked_for(monkeypatch):
    monkeypatch.delenv("RUNLIFE_CORES", raising=False)
    assert cores_for(199, least_each=100) == 1
    monkeypatch.setenv("RUNLIFE_CORES", "3")
    assert cores_for(199, least_each=100) == 3
    monkeypatch.setenv("RUNLIFE_CORES", "all")
    with pytest.raises(InputError, match="RUNLIFE_CORES"):
        cores_for(199, least_each=100)
