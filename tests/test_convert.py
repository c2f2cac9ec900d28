"""The converter reads tiny instances of our own in each public format, and names the cause if a file is bad."""

import pytest

from benchmarks.convert import main
from benchmarks.plants.public_data import request_set
from migsched import Solution
from migsched.shop.task import read_evaluation

WT_SDS = """Problem Instance: 7
Problem Size: 2
Begin Generator Parameters
Tau: 0.5
End Generator Parameters
Begin Problem Specification
Process Times:
10
20
Weights:
2
3
Duedates:
5
30
Setup Times:
-1\t0\t1
-1\t1\t4
0\t1\t6
1\t0\t8
End Problem Specification
"""
TEXTS = {
    "wt_sds": WT_SDS,
    "parallel_wt": "  4  6\n  8\n  1  2\n  3\n  5  9\n 21\n  7  7  7\n  1  1  1\n  0  0  0\n\n",
    "customer_orders": "3 2\n 4  0  1 \n 2  9  3 \n",
    "vallada": "3 2 1\n2\n\t0\t4\t1\t9\n\t0\t8\t1\t2\n\t0\t5\t1\t3\n"
    "SSD\nM0\n0\t1\t2\n3\t0\t4\n5\t6\t0\nM1\n0\t7\t8\n9\t0\t10\n11\t12\t0\n",
    "fjs": "2\t4\t1.33\n2  2 1 5 3 6 1 2 7\n1  1 3 8\n",
    "hfsp": "2\n2\n2\t1\t\n5\t1\t\n6\t3\t",
    "dpfsp": "3\n2\n2\n5\t1\t\n6\t3\t\n2\t9\t",
    "sdst_pfsp": "2\n2\n5\t1\t\n6\t3\t\n0\t2\t\n4\t0\t\n0\t9\t\n1\t0\t",
    "tt_pfsp": "2\n3\n7\t20\t\n5\t1\t4\t\n6\t3\t9\t",
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def convert(tmp_path):
    def run(form, text=None):
        """Converts the text as wt3.txt, a name that suits every format."""
        (tmp_path / "wt3.txt").write_bytes((TEXTS[form] if text is None else text).encode("latin-1"))
        main([form, "out", "wt3.txt", *(["--machines", "2", "4"] if form == "parallel_wt" else [])])

    return run


@pytest.fixture
def converted(convert, tmp_path):
    def run(form, name="wt3", text=None):
        """Returns the converted request as the benchmarks load it."""
        convert(form, text)
        (tmp_path / "out" / "values.csv").write_text(f"name,value\n{name},1\n")
        [(trial, _)] = request_set(tmp_path / "out")
        return trial.make(*trial.arguments)

    return run


def value(request, **plan):
    plan = {factory: list(jobs) for factory, jobs in plan.items()}
    return Solution.evaluated(*read_evaluation({**request, "plan": plan})).value


def test_wt_sds_has_first_setups_and_setups_by_direction(converted):
    request = converted("wt_sds")
    assert value(request, F1="01") == 33  # The ends are 1 + 10 = 11 and 11 + 6 + 20 = 37, so 2 * 6 + 3 * 7.
    assert value(request, F1="10") == 74  # The ends are 4 + 20 = 24 and 24 + 8 + 10 = 42, so 2 * 37.


def test_parallel_wt_divides_the_due_dates_and_rounds_down(converted):
    request = converted("parallel_wt", "wt3-2m-1")
    assert value(request, F1="02", F2="1") == 12  # The ends 4, 6 and 12 are due at 2, 4 and 10, so 2 * (1 + 2 + 3).


def test_parallel_wt_gives_each_instance_on_each_number_of_machines(converted, tmp_path):
    request = converted("parallel_wt", "wt3-4m-2")
    assert value(request, F1="0", F2="1", F3="", F4="2") == 21  # Three jobs of 7 are due at 0.
    names = {path.name for path in (tmp_path / "out").glob("*.gz")}
    assert names == {f"wt3-{machines}m-{number}.json.gz" for machines in (2, 4) for number in (1, 2)}


def test_a_customer_order_ends_with_its_last_part(converted):
    assert value(converted("customer_orders"), F1="01") == 13  # The ends are max(4, 0, 1) and max(6, 9, 4).


def test_vallada_has_times_and_setups_by_machine(converted):
    request = converted("vallada")
    assert value(request, F1="0", F2="12") == 15  # The second machine takes 2 + 10 + 3.
    assert value(request, F1="20", F2="1") == 14  # The first takes 5 + 5 + 4.


@pytest.mark.parametrize("text", [TEXTS["fjs"], "2 3\n2 2 0 5 2 6 1 1 7\n1 1 2 8\n"])
def test_fjs_is_the_same_whether_machines_count_from_one_or_zero(converted, text):
    first = [{"id": "0", "one_of": {"M0": 5, "M2": 6}, "after": []}, {"id": "1", "one_of": {"M1": 7}, "after": ["0"]}]
    second = [{"id": "2", "one_of": {"M2": 8}, "after": []}]
    jobs = [{"id": "J0", "operations": first}, {"id": "J1", "operations": second}]
    assert converted("fjs", text=text) == {
        "problem": {"factories": 1, "machines": ["M0", "M1", "M2"], "jobs": jobs},
        "options": {"objective": ["makespan"], "time_limit_seconds": 10},
    }


def test_hfsp_has_several_units_in_a_stage(converted):
    assert value(converted("hfsp", "HFSP-wt3"), F1="01") == 9  # Both jobs start at 0, and the second takes 6 + 3.


def test_dpfsp_has_several_factories(converted):
    assert value(converted("dpfsp", "DPFSP-wt3"), F1="20", F2="1") == 12  # F1 takes 2 + 9 + 1, and F2 6 + 3.


def test_sdst_pfsp_has_setups_by_machine_and_direction(converted):
    request = converted("sdst_pfsp", "SDST-PFSP-wt3")
    assert value(request, F1="01") == 18  # M2 is ready at 5 + 1 + 9 = 15, after M1's 5 + 2 + 6, and then takes 3.
    assert value(request, F1="10") == 16  # M1 ends at 6 + 4 + 5 = 15, after M2's 6 + 3 + 1, which then takes 1.


def test_tt_pfsp_has_due_dates(converted):
    assert value(converted("tt_pfsp", "TT-PFSP-wt3"), F1="01") == 6  # The ends 10 and 23 are due at 7 and 20.


@pytest.mark.parametrize("form", TEXTS)
def test_windows_line_ends_are_read(convert, form):
    convert(form, TEXTS[form].replace("\n", "\r\n"))


@pytest.mark.parametrize("form", TEXTS)
def test_a_file_that_is_empty_cut_short_or_too_long_is_refused(convert, form):
    for text in ("", TEXTS[form].rsplit(maxsplit=1)[0]):
        with pytest.raises(SystemExit, match=r"^wt3\.txt: the file ends where .* should be$"):
            convert(form, text)
    with pytest.raises(SystemExit, match=r"^wt3\.txt: .*(goes on with '5'|a processing time of instance 3)"):
        convert(form, TEXTS[form] + "\n5")


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("wt_sds", "Weights:", "Costs:", "line 10: expected 'Weights:', not 'Costs:'"),
        ("wt_sds", "1\t0\t8", "0\t1\t8", "line 20: the setup from 0 to 1 is repeated"),
        ("wt_sds", "1\t0\t8", "2\t0\t8", "line 20: a setup's first job must be from -1 to 1, not 2"),
        ("customer_orders", "3 2", "2 3", "line 2: the line does not end where the file's sizes say"),
        ("customer_orders", "9", "9.5", "line 3: a processing time must be a whole number, not '9.5'"),
        ("customer_orders", "9", "-9", "line 3: a processing time must be at least 0, not -9"),
        ("customer_orders", "9", "9" * 18, "item 2 of processing must be at most"),
        ("customer_orders", "9", "\x8b", "it is not plain text"),
        ("vallada", "M1", "M2", "line 11: expected 'M1', not 'M2'"),
        ("fjs", "1 3 8", "1 5 8", "line 3: a machine must be from 0 to 4, not 5"),
        ("fjs", "1 5 3 6", "1 5 1 6", "line 2: an operation names machine 1 twice"),
        ("fjs", "1 5 3 6", "0 5 4 6", "there are 4 machines, but they are numbered from 0 to 4"),
        ("dpfsp", "3\n2\n2", "3\n2\n0", "line 3: the number of factories must be at least 1, not 0"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(convert, form, old, new, cause):
    with pytest.raises(SystemExit) as stop:
        convert(form, TEXTS[form].replace(old, new))
    assert str(stop.value).startswith("wt3.txt: ")
    assert cause in str(stop.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fjs out a.fjs b.fjs", "b.fjs: No such file"),
        ("fjs out a.fjs a.txt", "a.txt: an earlier file also gives the name a"),
        ("parallel_wt out a.txt --machines 2", "a.txt: only its name can give the number of jobs"),
        ("parallel_wt out a.txt", "parallel_wt needs --machines"),
        ("parallel_wt out a.txt --machines 0", "--machines must be at least 1"),
        ("fjs out a.fjs --machines 2", "no other format takes it"),
    ],
)
def test_a_refused_command_writes_nothing(tmp_path, capsys, arguments, message):
    for name in ("a.fjs", "a.txt"):
        (tmp_path / name).write_text(TEXTS["fjs"])
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    assert message in str(stop.value) + capsys.readouterr().err
    assert not (tmp_path / "out").exists()
