from pestrisk.feedback import some_of


def test_a_long_list_of_names_is_cut_and_counted():
    assert some_of(list("abcde")) == "a, b, c, d, e"
    assert some_of(list("abcdefg"), "; ") == "a; b; c; d; e and 2 more"
