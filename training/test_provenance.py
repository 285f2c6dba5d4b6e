"""A cache is used only for what made it."""

from provenance import cached, code, contents


def test_a_key_follows_imported_code_but_not_comments_or_other_modules(tmp_path):
    def key(losses, unrelated=""):
        (tmp_path / "fit.py").write_text("import os\nfrom losses import COST\n")
        (tmp_path / "losses.py").write_text(losses)
        (tmp_path / "plots.py").write_text(unrelated)
        code.cache_clear()
        return code("fit", folder=tmp_path)

    assert key("COST = 1") == key("# Why.\nCOST=1", "WIDTH = 3") != key("COST = 2")


def test_a_changed_label_is_prepared_again(tmp_path):
    (data := tmp_path / "data").mkdir()
    label = data / "take.notes.csv"

    def prepared(text):
        label.write_text(text)
        return cached(tmp_path, "takes", contents([data]), label.read_text)

    assert [prepared("60"), prepared("61")] == ["60", "61"]
    label.write_text("60")
    assert cached(tmp_path, "takes", contents([data]), lambda: "not from the cache") == "60"
