"""Tool switching: its data, its checker and its files."""

from itertools import combinations

import pytest

import shopbound as sb
from shopbound.instances.tool_switching import ToolSequence, ToolSwitching
from tests.support import assert_proved, tiny_instances


def fewest_switches(instance, order):
    """A shortest path through all full magazines."""
    magazines = [frozenset(tools) for tools in combinations(instance.users, instance.slots)]
    cost = dict.fromkeys(magazines or [frozenset()], 0)
    for job in order:
        cost = {
            after: min(paid + len(after - before) for before, paid in cost.items())
            for after in magazines or cost
            if after.issuperset(instance.tools[job])
        }
    return min(cost.values())


def test_the_checker_and_the_table_count_the_fewest_switches():
    for instance, _ in tiny_instances("tool_switching", 40):
        sequence = ToolSequence(instance, range(instance.num_jobs))
        expected = fewest_switches(instance, sequence.sequence)
        assert sb.check(instance, sequence) == sequence.to_frame()["switches"].sum() == expected


def test_the_example_takes_four_switches():
    tools = [[0, 1], [1, 2, 3], [0, 4], [2, 5], [3, 4, 5], [0, 2, 5]]
    assert_proved(sb.solve(ToolSwitching(tools, 3)), 4)


def test_the_checker_lists_every_violation():
    instance = ToolSwitching([[0], [1]], 1)
    with pytest.raises(sb.InvalidSolutionError) as caught:
        sb.check(instance, {"sequence": [0, 0, 5]})
    assert caught.value.violations == [
        "job 5 in the sequence does not exist",
        "job 0 stands 2 times in the sequence",
        "job 1 is missing from the sequence",
    ]


def test_names_reach_the_table():
    instance = ToolSwitching([["drill", "tap"], ["tap", "mill"]], 2, job_names=["hub", "cap"])
    last = ToolSequence(instance, [0, 1]).to_frame().iloc[-1]
    assert (last["job"], last["tools_in"], last["tools_out"]) == ("cap", "mill", "drill")
    assert sb.from_dict(instance.to_dict()) == instance


@pytest.mark.parametrize(
    ("tools", "keywords", "message"),
    [
        ([[0], [0, 1, 2]], {"job_names": ["hub", "cap"]}, "job cap needs 3 tools.*capacity is 2"),
        ([[1, 1]], {}, "job 0 lists tool 1 twice"),
        ([["tap", 1]], {}, "mixes names and numbers"),
        ([["tap"]], {"tool_names": ["drill"]}, "'tap', which tool_names lacks"),
        ([[1]], {"tool_names": ["drill"]}, "a tool of job 0 must be at most 0"),
        ([], {}, "at least one job"),
    ],
)
def test_bad_data_are_refused_by_name(tools, keywords, message):
    with pytest.raises(sb.InputError, match=message):
        ToolSwitching(tools, 2, **keywords)


@pytest.mark.parametrize("header", ["3 2 2", "3\n2\n2"])
def test_a_matrix_has_a_row_per_tool(header, tmp_path):
    (tmp_path / "matrix").write_text(f"{header}\n1 0 1\n0 1 1")
    assert sb.read(tmp_path / "matrix") == ToolSwitching([[0], [1], [0, 1]], 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1 0 1", "line 2: the file stops after 1 of 2 rows"),
        ("1 0 1\n0 1", "line 3: expected 3 values"),
        ("1 0 1\n0 2 1", "line 3: an entry must be at most 1"),
        ("1 0 1\n0 1 1\n1 1 1", "line 4: expected the end"),
    ],
)
def test_a_broken_matrix_is_refused_by_line(rows, message, tmp_path):
    (tmp_path / "matrix").write_text(f"3 2 2\n{rows}\n")
    with pytest.raises(sb.InputError, match=message):
        sb.read(tmp_path / "matrix", problem="tool_switching")


def test_a_public_file_is_read_and_proved(data):
    instance = sb.read(data / "tool_switching" / "Tabela1" / "datA1")
    assert (instance.num_jobs, instance.num_tools, instance.capacity) == (10, 10, 4)
    assert_proved(sb.solve(instance), 10)
