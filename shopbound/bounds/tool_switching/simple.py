"""The two bounds of Laporte, Salazar-González and Semet (2004)."""

from shopbound.instances.tool_switching import ToolSwitching

_MOST_JOBS = 300


def tool_bound(instance: ToolSwitching) -> int:
    """The tools that do not fit in the first fill."""
    return max(0, instance.num_tools - instance.capacity)


def spanning_tree_bound(instance: ToolSwitching) -> int:
    """The lightest spanning tree, where an edge weighs what two jobs need beyond the capacity.

    Dropping jobs never adds a switch, so the largest few hundred stand for all. Prim's algorithm
    takes O(n²).
    """
    bit = {tool: 1 << index for index, tool in enumerate(instance.users)}
    leaders = list(instance.followers)[:_MOST_JOBS]
    newest, *others = (sum(bit[tool] for tool in instance.tools[job]) for job in leaders)
    distance = dict.fromkeys(others, instance.slots)
    total = 0
    while distance:
        for tools, known in distance.items():
            distance[tools] = min(known, max(0, (tools | newest).bit_count() - instance.slots))
        newest = min(distance, key=distance.__getitem__)
        total += distance.pop(newest)
    return total
