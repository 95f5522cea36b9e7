import json

from tests.support.interface import RECORD, breaks, promises


def test_all_that_was_offered_still_is_and_all_that_is_offered_is_recorded():
    recorded, current = json.loads(RECORD.read_text()), promises()
    assert breaks(recorded, current) == []
    assert current == recorded, "Record the additions: python -m tests.support.interface"


def test_a_removal_and_a_new_demand_are_breaks_but_an_addition_is_not():
    before = {"offered": ["f: exists", "f: takes a"], "demanded": []}
    grown = {
        "offered": [*before["offered"], "f: takes b", "g: exists"],
        "demanded": ["g: c required"],
    }
    assert breaks(before, grown) == []
    assert breaks(before, {**grown, "demanded": ["f: b required"]}) == ["f: b required"]
    assert breaks(grown, before) == ["f: takes b", "g: exists"]
