import numpy as np
import pandas as pd


def test_an_order_is_dragged_and_clicked_once_for_a_battery(app, tmp_path):
    rng = np.random.default_rng(0)
    answers = ["Pebble", "Cobble", "Boulder", "Massif", "Sand"]
    frame = pd.DataFrame({name: rng.choice(answers, 200) for name in ("garden", "street")})
    frame.assign(age=rng.integers(18, 80, 200)).to_csv(tmp_path / "rocks.csv", index=False)
    app.open().upload(tmp_path / "rocks.csv").pick("overview-response", "garden")
    rows = app.widget("remedy-1-order").locator("li span")
    assert rows.all_text_contents() == sorted(answers)

    rows.nth(3).drag_to(rows.nth(0), target_position={"x": 5, "y": 0})
    app.idle().page.get_by_label("Move down: Boulder").click()
    app.idle().page.get_by_label("Treat as missing, or not: Sand").click()
    app.idle()
    assert rows.all_text_contents() == answers

    app.click("Use this order").pick("overview-response", "street")
    assert "answers from “Pebble” to “Massif”" in app.text
    assert f"{(frame.street != 'Sand').sum()} of 200 rows" in app.text
