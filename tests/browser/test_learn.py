from lps_ui.views.learn.lessons import LESSONS


def test_every_lesson_fits_a_projector_with_no_word_of_another_model(new_visitor):
    app = new_visitor(width=1280, height=720).open("learn")
    for lesson in LESSONS.values():
        assert lesson.idea in app.click(lesson.tab).text
        last = app.widget("lesson").locator("p").last.bounding_box()
        assert last["y"] + last["height"] <= 720, lesson.tab
    assert "party" not in app.page.locator("body").inner_text()
