import base64
import re
from xml.etree import ElementTree

import routegap


def test_a_card_holds_its_drawing_as_an_image_and_its_name_as_text():
    points = [[0, 0], [3, 4], [6, 0]]
    instance = routegap.Instance(coordinates=points, demands=[0, 2, 3], capacity=4, name='"><b>')
    for shown, routes in ((instance, 0), (routegap.solve(instance, "nearest"), 2)):
        card = shown._repr_html_()
        assert "<svg" not in card
        assert "<b>" not in card
        image = base64.b64decode(re.search(r'src="data:image/svg\+xml;base64,(.*?)"', card)[1])
        drawing = ElementTree.fromstring(image)
        assert len(drawing.findall("./*/{http://www.w3.org/2000/svg}g")) == routes
        assert [text.text for text in drawing.findall(".//{*}text")] == ["1", "2"]
