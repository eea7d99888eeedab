from pyasp.report.response.page import response_page
from pyasp.response.options import ResponseOptions
from pyasp.response.solve import respond
from tests.response.cases import SCENARIO, write_town


def test_the_page_shows_routes_timeline_and_charts_and_ids_stay_text(open_page, tmp_path):
    name = "</script><img src=x>"
    scenario = write_town(tmp_path, scenario=SCENARIO.replace("H1", name))
    response = respond(scenario, ResponseOptions(method="random", budget=5, jobs=1))
    page = open_page(response_page(response))
    assert f"{response.volume_l:,.0f} L" in page.inner_text(".cards")
    assert name in page.locator(".trip").all_inner_texts()
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True, True]
    assert page.evaluate("drawing.teams.flatMap((team) => team.stops).length") == 4
    page.wait_for_function("map.painted")
    assert page.evaluate("map.picture.getContext('2d').getImageData(0, 0, 900, 500).data.some(Boolean)")
