"""The budget's arithmetic."""

from skwlct._separation.effort import Budget


def test_a_weight_counts_against_the_share_alone():
    whole = Budget(100)
    share = whole.share(0.5)
    share.spend(10, weight=3)
    assert (share.left, whole.left) == (20, 90)


def test_no_item_is_made_once_the_budget_is_spent():
    budget, items = Budget(2), iter(range(5))
    for _ in budget.allowing(items):
        budget.spend(1)
    assert list(budget.allowing(items)) == []
    assert list(items) == [2, 3, 4]
