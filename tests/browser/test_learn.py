from lps_ui.views.learn.lessons import LESSONS


def test_a_link_opens_a_lesson_and_every_lesson_fits_a_projector(new_visitor):
    app = new_visitor(width=1280, height=720).open("learn?demo=laplace")
    assert "2 of 100 people agree" in app.text
    assert app.click("Rotation").page.url.endswith("/learn?demo=rotation")
    for lesson in LESSONS.values():
        assert lesson.idea in app.click(lesson.tab).text
        last = app.widget("lesson").locator("p").last.bounding_box()
        assert last["y"] + last["height"] <= 720, lesson.tab
    assert "party" not in app.page.locator("body").inner_text()
