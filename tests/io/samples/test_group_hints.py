import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinkomics.io.samples.group_hints import reference_first, suggest_group, suggest_patterns


@given(
    st.lists(
        st.sampled_from(["Dex", "Alb", "Alb Dex", "treated", "untreated", "a (b)"]), min_size=2, unique=True
    )
)
def test_suggested_patterns_pick_out_exactly_their_groups(groups):
    titles = [f"cells {group} rep{i}" for group in groups for i in (1, 2)]
    picked = [
        [t for t in titles if re.search(p, t, re.IGNORECASE)] for p in suggest_patterns(titles).values()
    ]
    assert sorted(picked) == sorted(titles[i : i + 2] for i in range(0, len(titles), 2))


@pytest.mark.parametrize(
    "levels",
    [
        ["3", "7", "14"],
        ["-1", "0", "0.25", "0.5", "10"],
        ["day-3", "day-7", "day-14"],
        ["DMSO", "5 uM", "10 uM"],
        ["0", "5 nM", "10 nM"],
        ["normal", "abnormal"],
        ["normal", "non-small cell carcinoma"],
        ["WT untreated", "KO untreated", "KO drug"],
        ["no", "yes"],
        ["siControl", "siMYC"],
        *(["NC", "KD"], ["siNC", "siMYC"], ["shNT", "shTP53"], ["scramble", "ASO"], ["EV", "OE"]),
        *(["Con", "ConA"], ["Normoxia", "Hypoxia"], ["Col-0", "abi1"], ["WT Chow", "WT HFD"]),
        *(["NC", "EV71"], ["sgNT", "NT5E KO"], ["Col-0", "scr-1"], ["sh-GFP", "sh-A"], ["Cntrl", "A"]),
        *(["PBS", "EV"], ["mock", "EV71"], ["shScr", "shNCL"], ["sgLacZ", "sgNTN1"]),
    ],
)
def test_controls_come_first_and_numbers_in_order(levels):
    assert reference_first(reversed(levels)) == levels


def test_missing_values_and_sequencers_are_no_groups():
    assert suggest_group({"status": ["NA", "NA", "ill", "ill"], "platform": ["GPL1", "GPL2"] * 2}) is None
