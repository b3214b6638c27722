import pytest

from cedtr import InputError
from cedtr.config import DEFAULT_CONFIG, budgets_by_name, config_problems, load_config
from cedtr.files import PROJECT
from cedtr.schemas import load_schema
from makers import MODEL, trial, write_study


def load_text(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    return load_config(tmp_path / "study.yaml")


def test_the_commented_config_spells_out_the_defaults(tmp_path):
    assert load_text(tmp_path, "data: {kind: synthetic}") == load_config(DEFAULT_CONFIG)


def test_the_default_budgets_are_the_papers():
    budgets = budgets_by_name(load_config(DEFAULT_CONFIG))
    assert list(budgets) == ["s0", "s0.2", "s0.4", "s0.6", "s0.8", "s1"]
    assert budgets["s0.4"] == pytest.approx([18500, 5500, 6900, 6200])


def test_nothing_of_the_endometrial_study_leaks_into_another(tmp_path):
    config = load_config(write_study(tmp_path, trial(10)))
    assert "cohort" not in config
    assert config["units"] == {"effect": "", "cost": ""}
    assert config["data"] == {
        "kind": "intervals",
        "path": str(tmp_path / "trial.csv"),
        "synthetic": False,
    }


def test_numbers_that_arrive_as_text_are_numbers(tmp_path):
    (tmp_path / "study.yaml").write_text("data: {kind: synthetic}\nbudgets: {s: [1e-1, 1.0]}")
    config = load_config(tmp_path / "study.yaml", {"selection": {"wtp": "500"}})
    assert list(budgets_by_name(config)) == ["s0.1", "s1"]
    assert config["selection"]["wtp"] == 500


@pytest.mark.parametrize("path", sorted((PROJECT / "config" / "examples").glob("*.yaml")))
def test_each_example_is_a_valid_config_of_its_own(path):
    has_table = "kind: intervals" in path.read_text(encoding="utf-8")
    stand_in = {"data": {"path": path.name}} if has_table else {}
    assert load_config(path, stand_in) != load_config(DEFAULT_CONFIG)


def test_every_problem_of_a_config_is_found_at_once(tmp_path):
    path = write_study(
        tmp_path,
        model={"predictors": ["age"], "max_clause": 3, "sed": 1},
        selection={"wtp": -1},
        budgets={"low": [1], "high": 2},
    )
    parts = ["max_clause is not", "sed is not", "rule_variables is", "wtp is", "no file", "totals"]
    found = config_problems(path)
    assert [part in problem for part, problem in zip(parts, found, strict=True)] == [True] * 6


def test_the_reference_explains_every_key():
    page = (PROJECT / "config" / "README.md").read_text(encoding="utf-8")
    sections = load_schema("config.schema.yaml")["properties"]
    keys = [key for name, section in sections.items() for key in section.get("properties", [name])]
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"selection": {"wpt": 1}}, "selection.wpt is not a known key. Did you mean 'wtp'"),
        ({"selection": {}}, "selection.wtp is missing"),
        ({"selection": {"wtp": -1}}, "selection.wtp is -1, but it must be at least 0"),
        ({"selection": {"wtp": float("nan")}}, "selection.wtp is 'nan', but it must be a number"),
        ({"model": MODEL | {"learner": "osl"}}, "Did you mean 'ols'"),
        ({"budgets": {"low": [1], "high": [1, 2]}}, "budgets.low has 1 amounts"),
        ({"budgets": {"low": 1, "high": [1, 2]}}, "Give two totals, or two lists"),
        ({"budgets": {"low": [1], "high": [2], "s": [0, 2]}}, r"budgets.s\[1\] is 2"),
        ({"budgets": {"low": [1], "high": [2], "s": [1, 1.0]}}, "must not list a value twice"),
        ({"data": {"kind": "intervals", "path": "absent.csv"}}, "data.path: there is no file"),
        ({"data": {"kind": "intervals", "people": 5}}, "data.people does not apply"),
        ({"data": {"kind": "seer_medicare"}}, "data.path is missing"),
        ({"cohort": {"min_age": 5}}, "cohort applies to claims"),
    ],
)
def test_a_bad_config_is_named_by_file_and_key(tmp_path, sections, message):
    with pytest.raises(InputError, match=f"config.yaml: .*{message}"):
        load_config(write_study(tmp_path, trial(10), **sections))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data: {kind: synthetic\n", "line 2 is not valid YAML"),
        ("data: {kind: synthetic}\ndata: {kind: intervals}", "line 2: the key data is given twice"),
        ("data: !!python/object/apply:os.getcwd []", "line 1 is not valid YAML"),
        ("", "this is not a config"),
    ],
)
def test_bad_yaml_is_named_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_text(tmp_path, text)
