import symqueue as sq
from symqueue.appendices.diagrams import diagram_of
from symqueue.formula.spelling import plain


def edges(model):
    graph = diagram_of(model.namespace, "model")
    labels = [plain(vertex.label) for vertex in graph.vertices]
    assert len({(vertex.x, vertex.y) for vertex in graph.vertices}) == len(labels)
    return {(labels[a], labels[b], rate and plain(rate)) for a, b, rate in graph.edges}


def test_a_compatibility_graph_joins_types_to_their_servers():
    found = edges(sq.SkillLoss({"both": [1, 2], "one": [1]}))
    assert found == {("1", "both", None), ("2", "both", None), ("1", "one", None)}


def test_a_transition_diagram_has_the_chains_rates():
    given = {("a", "b", "lambda"), ("b", "c", "2*mu"), ("c", "a", "mu"), ("a", "c", "1")}
    assert edges(sq.Chain(edges=sorted(map(list, given)))) == given


def test_an_infinite_queue_is_drawn_around_a_general_state():
    assert edges(sq.BirthDeath([{"birth": "lambda/(n + 1)", "death": "n*mu"}])) == {
        ("n - 1", "n", "lambda/n"),
        ("n", "n + 1", "lambda/(n + 1)"),
        ("n", "n - 1", "n*mu"),
        ("n + 1", "n", "(n + 1)*mu"),
    }


def test_a_large_chain_is_not_drawn():
    assert diagram_of(sq.Overflow([3, 3], 3).namespace, "model") is None
