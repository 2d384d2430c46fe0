import itertools
import re

from defusedxml import ElementTree

from warehouse.render.diagram import Box, Branch, block_diagram


def boxes(element, x=0, y=0):
    for child in element:
        if child.get("class") == "box":
            rect = child.find("rect")
            yield x, y, x + int(rect.get("width")), y + int(rect.get("height"))
        elif child.tag == "g":
            across, down = map(int, re.findall(r"-?\d+", child.get("transform")))
            yield from boxes(child, x + across, y + down)


def test_long_series_wrap_and_no_box_covers_another():
    chain = Branch("series", [Box(f"Part {n}", ["x"] * (n % 3)) for n in range(8)])
    vote = Branch("k_of_n", [Box("Fan", quantity=3), Box("LED", quantity=40), chain], k=2)
    svg = ElementTree.fromstring(block_diagram(Branch("series", [chain, vote, Box("End")])))[0]
    found = list(boxes(svg))
    assert len(found) == 8 + 3 + 1 + 8 + 1
    assert max(box[2] for box in found) < int(svg.get("width")) < 960
    assert max(box[3] for box in found) < int(svg.get("height"))
    for a, b in itertools.combinations(found, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    assert {"2 of 44 needed", "40 side by side"} <= set(svg.itertext())


def test_text_stays_text_and_a_cut_name_is_whole_in_its_tooltip():
    markup, long = '"><b>&', "前照灯调光电机" * 9
    system = Branch("parallel", [Box(markup, [markup], markup), Box(long)], name=markup)
    svg = ElementTree.fromstring(block_diagram(system, markup))[0]
    assert svg.find(".//b") is None
    assert long in [title.text for title in svg.iter("title")]
    assert max(len(text.text) for text in svg.iter("text")) <= 10
