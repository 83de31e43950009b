import pytest

import fastrenewal as fr
from fastrenewal.reports.studies import show_asymptote_error

LIFE = fr.Gamma(2)


@pytest.mark.parametrize(
    ("study", "arguments", "cause"),
    [
        ("compare_convolutions", {"life": LIFE, "n": []}, "at least one number"),
        ("compare_convolutions", {"life": LIFE, "samples": 10**11}, "draws, and the limit"),
        ("model_equivalence", {"models": {}}, "at least one lifetime"),
        ("model_equivalence", {"models": {"a": LIFE}, "cost_ratio": [[2, 3]]}, "flat list"),
        ("grid_refinement", {"life": LIFE, "schemes": []}, "at least one scheme"),
    ],
)
def test_bad_settings_are_refused(study, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(fr.studies, study)(**arguments)


def test_a_policy_table_refuses_a_batch():
    with pytest.raises(ValueError, match="of one asset"):
        fr.studies.policy_table({"age": fr.age_replacement(LIFE, 1, [5, 10])})


def test_a_poisson_process_starts_on_its_asymptote():
    table = fr.studies.asymptote_error(fr.Exponential(), n=100, schemes=[])
    assert (table.settling_time == 0).all()


def test_a_short_horizon_is_reported(capsys):
    show_asymptote_error(fr.studies.asymptote_error(LIFE, 2, n=100, schemes=[]), 1e-6)
    assert "not seen to settle" in capsys.readouterr().out


def test_normal_sums_match_a_normal_life_that_is_hardly_truncated():
    table = fr.studies.compare_methods(fr.TruncatedNormal(8, 1), n=100).set_index("method")
    assert table.error["normal-mixture"] < 1e-9
