"""The ready sweeps, and real data."""

import pandas as pd
import pytest

import irmlab
from plugin_files import conclusion
from quoted_numbers import numbers_in
from shared_data import ROOT, data_file


@pytest.mark.slow
def test_the_paper_s_sweep_passes_and_matches_the_sample_in_git(cli):
    ran = cli("run", ROOT / "configs" / "paper.yaml")
    assert "dp / king" in cli("run --pairs", ROOT / "configs" / "paper.yaml").out
    results, sample = irmlab.load("results/paper"), pd.read_csv(ROOT / "results" / "paper-summary.csv")
    found = conclusion(results)
    assert ran.status == 0 and ran.out.endswith(found["headline"] + "\n") and len(ran.out.splitlines()) < 15
    assert [claim["name"] for claim in found["claims"]] == ["King = Flajolet", "Ferrante = Flajolet"]
    for claim in found["claims"]:
        assert claim["holds"] and claim["identical"] and claim["generic"]["m"] == [2, 3, 4, 5, 6, 7]
        assert numbers_in(claim["brief"]) == [22, 2, 7] and claim["brief"] in found["headline"]
    assert "inconclusive" not in ran.out
    assert results.values.query("status == 'ok'").formula.nunique() == 7
    assert conclusion(results)["unchecked_count"] == 0
    columns = ["quantity", "formula_a", "formula_b", "identical", "disagree"]
    assert results.summary[columns].equals(sample[columns])


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["large", "conjectures", "bytes", "hard", "approximations"])
def test_the_shipped_sweeps_pass(name, in_process):
    results = irmlab.run(ROOT / "configs" / f"{name}.yaml")
    assert results.passed
    if name == "large":
        million = results.discrepancies.query(
            "m == 1e6 and verdict == 'agree' and kind_a == kind_b == 'exact'"
        )
        assert million.case.nunique() >= 3 and million.rel_diff.max() < 1e-10


@pytest.mark.exhaustive
def test_the_formulas_agree_on_real_word_counts(in_process):
    results = irmlab.run(
        {"distributions": [{"file": data_file("en_50k.txt"), "top": [8, 20, 5000]}], "timeout": 20}
    )
    assert results.passed and conclusion(results)["unchecked_count"] == 0
    at_1000 = results.values.query(
        "top == 5000 and size == 1000 and quantity == 'miss_rate' and kind == 'exact'"
    )
    assert at_1000.value.dropna().tolist() == pytest.approx([0.15427162587615315] * 2, rel=1e-10)
