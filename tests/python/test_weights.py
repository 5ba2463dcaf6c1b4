"""Weighted shares and their standard errors against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import Rcm


@pytest.mark.parametrize("has_units", [False, True])
def test_shares_and_errors_are_those_of_a_weighted_regression(tmp_path, has_units):
    rng, size = np.random.default_rng(1), 16_000
    home = rng.integers(0, 600, size)
    year = rng.integers(2010, 2018, size)
    is_bad = rng.random(size) < rng.uniform(0, 0.4, 600)[home] + 0.3 * (year >= 2014)
    weight = (rng.lognormal(0, 0.8, size) * (1 + is_bad) * (rng.random(size) > 0.02)).round(4)
    rows = pd.DataFrame({"year": year, "home": home, "mood": np.where(is_bad, "bad", "good"), "w": weight})
    rows.to_csv(tmp_path / "data.csv", index=False)
    rcm = Rcm(tmp_path)
    rcm("run", "data.csv", "--time=year", "--weight=w", "--head=mood=bad", *(["--ignore", "--unit"][has_units], "home"))
    rcm("export", "finding_series", "-o", "series.parquet")
    series = pd.read_parquet(tmp_path / "series.parquet").sort_values("pstart")
    assert len(series) == 8

    for point, (_, own) in zip(series.itertuples(), rows[rows["w"] > 0].groupby("year"), strict=True):
        model = sm.WLS((own["mood"] == "bad").to_numpy(float), np.ones(len(own)), weights=own["w"].to_numpy())
        clusters = {"groups": own["home"].to_numpy(), "use_correction": False}
        fit = model.fit(cov_type="cluster", cov_kwds=clusters) if has_units else model.fit(cov_type="HC0")
        assert (point.value, point.error) == pytest.approx((fit.params[0], fit.bse[0]), rel=1e-9)
