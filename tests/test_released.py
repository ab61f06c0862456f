"""Programs as users have written them. Whatever else changes, this file must pass as it stands."""

import inspect
import io
import json
import subprocess
import sys
import warnings
from dataclasses import dataclass, fields
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import copulavar as cv
from copulavar.cli import build_parser
from copulavar.margins import CountMargin, Margin, Steps
from copulavar.study import Condition, paper_design, published, run_study

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")

PINNED = Path(__file__).parent / "reference" / "released.json"
INFERENCE = ["estimate", "std_error", "statistic", "p_value", "ci_low", "ci_high"]
TEMPORAL, CONTEMPORANEOUS = ["outcome", "predictor", "lag"], ["first", "second"]
COEFS = [[[0.3, 0.0, 0.4], [-0.1, 0.5, 0.0], [-0.3, 0.2, 0.4]], np.diag([0.2, 0.0, -0.2]).tolist()]
SIGMA_U = [[1.0, 0.0, 0.2], [0.0, 1.0, 0.3], [0.2, 0.3, 1.0]]
FAMILIES = {
    "paper's": [cv.Poisson(1.5), cv.Bernoulli(0.4), cv.Gaussian(2.5, 0.8)],
    "further": [cv.NegBin(3, 1.5), cv.Ordinal([0.4, 0.3, 0.2, 0.1], [0, 1, 2, 5]), cv.ZIP(3, 0.3)],
    "rare": [cv.Bernoulli(0.12), cv.Bernoulli(0.2), cv.Poisson(0.3)],
}


def simulated(family="paper's", n=160, seed=1):
    margins = dict(zip("abc", FAMILIES[family], strict=True))
    return cv.simulate(COEFS, margins, n, sigma_u=SIGMA_U, seed=seed)


def with_gaps(df):
    "Four prompts a day, with some prompts and some single answers missed."
    rng = np.random.default_rng(2)
    df = df.mask(rng.random(df.shape) < 0.05).assign(day=df.index // 4, beep=df.index % 4 + 1)
    return df[rng.random(len(df)) > 0.1]


def study_of_people():
    parts = [with_gaps(simulated(n=60, seed=k)).assign(who=f"p{k}") for k in range(8)]
    return pd.concat(parts, ignore_index=True)


def numbers_of(result):
    numbers = {name: getattr(result, name) for name in ("params", "bse", "pvalues", "sigma_u")}
    if result.admissible:
        numbers["contemporaneous"] = result.contemporaneous()[INFERENCE]
        numbers["irf"] = result.irf(2).stderr()[2]
        numbers["causality"] = result.test_causality("a", ["b", "c"]).pvalue
    return numbers


def one_person(family, method, lags, gaps):
    df, kinds = simulated(family), [margin.name for margin in FAMILIES[family]]
    options = {"lags": lags} | ({"day": "day", "beep": "beep"} if gaps else {})
    df = with_gaps(df) if gaps else df
    if method == "naive":
        return numbers_of(cv.fit_naive(df, **options))
    return numbers_of(cv.fit(df, kinds, method=method, **options))


@dataclass(frozen=True)
class OutOfTen(CountMargin):
    p: float
    name = "out of ten"

    @classmethod
    def fit(cls, x):
        return cls(x.mean() / 10)

    def support(self):
        return 0, 10

    def pmf(self, n):
        f = stats.binom.pmf(n, 10, self.p)
        return f, np.array([f * (n / self.p - (10 - n) / (1 - self.p))])


@dataclass(frozen=True)
class Sign(Margin):
    "1 with probability `p`, and otherwise -1."

    p: float
    name = "sign"

    def __post_init__(self):
        self._require(0 < self.p < 1, "0 < p < 1")

    @classmethod
    def fit(cls, x):
        return cls(float(np.mean(x > 0)))

    def influence(self, x):
        return np.array([(x > 0) - self.p])

    def from_latent(self, z):
        return np.where(z > self.steps.Q[0], 1.0, -1.0)

    @property
    def steps(self):
        return Steps(Q=stats.norm.isf([self.p]), jumps=np.array([2.0]), dC=np.array([[-1.0]]))

    @property
    def scale(self):
        sd = 2 * (self.p * (1 - self.p)) ** 0.5
        return sd, np.array([2 * (1 - 2 * self.p) / sd])


def own_margins(method):
    margins = {"a": OutOfTen(0.2), "b": Sign(0.4), "c": cv.Gaussian()}
    df = cv.simulate(COEFS[0], margins, 150, seed=3)
    result = cv.fit(df, {"a": OutOfTen, "b": Sign, "c": "gaussian"}, method=method)
    return numbers_of(result) | {"p": [[m.p, m.bse["p"]] for m in map(result.margins.get, "ab")]}


def short_series(**options):
    return numbers_of(cv.fit(simulated("rare", 30, seed=5), **options))


def small_study():
    design = [Condition(COEFS[0], FAMILIES["paper's"], 80, missing=0.1), paper_design([100])[0]]
    table = run_study(design, 6, seed=4, n_jobs=1, progress=False).conditions
    return {"measures": table[["kept", "rmse", "coverage", "se_rmse"]]}


REPAIRED = {"lags": 2, "method": "paper", "nearest": True}
CASES = {
    f"{family} margins, {method}, {lags} lags, {'gaps' if gaps else 'complete'}": (
        one_person,
        {"family": family, "method": method, "lags": lags, "gaps": gaps},
    )
    for family in FAMILIES
    for method in ("adjusted", "paper", "naive")
    for lags, gaps in [(1, False), (1, True), (2, False), (2, True)]
    if method != "naive" or family == "paper's"
    if (family, method, gaps) != ("rare", "paper", True)  # errors of 1e4, made of rounding
} | {
    "own margins, adjusted": (own_margins, {"method": "adjusted"}),
    "own margins, paper": (own_margins, {"method": "paper"}),
    "short, adjusted": (short_series, {}),
    "short, given bandwidth": (short_series, {"bandwidth": 6.5}),
    "short, repaired": (lambda: numbers_of(cv.fit(simulated("rare"), **REPAIRED)), {}),
    "simulation": (lambda: {family: simulated(family, 12) for family in FAMILIES}, {}),
    "latent model": (lambda: cv.latent_model(COEFS, SIGMA_U)._asdict(), {}),
    "order": (lambda: {"table": cv.select_order(simulated(n=300), maxlags=3).table}, {}),
    "study": (small_study, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_numbers_stay(case):
    compute, options = CASES[case]
    expected, found = json.loads(PINNED.read_text("utf-8"))[case], compute(**options)
    assert list(found) == list(expected)
    for name, values in expected.items():
        assert_allclose(np.ravel(found[name]).astype(float), values, 1e-6, 1e-6, err_msg=name)


def arguments(function):
    "Each parameter as it would be written in a signature, with '*' before keyword-only ones."
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + p.name
        + f"={p.default!r}".replace(" ", "") * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def assert_accepts(function, released):
    "Later releases may add optional arguments, after the positional ones."
    now, released = arguments(function), released.split()
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert all("=" in argument for argument in set(now) - set(released))


TIMING = "*columns=None *time=None *day=None *beep=None *duplicates='error'"
SIGNATURES = {
    cv.read: "path *missing=None *sep=None *decimal=None *encoding=None *dayfirst=None *sheet=None",
    cv.fit: f"data margins=None *lags=1 *method='adjusted' {TIMING} *bandwidth=None *nearest=False",
    cv.fit_naive: f"data margins=None *lags=1 {TIMING}",
    cv.fit_group: f"data margins=None *id *lags=1 *method='adjusted' {TIMING} *bandwidth=None "
    "*n_jobs=None *progress=True",
    cv.select_order: f"data margins=None *maxlags=3 *method='adjusted' {TIMING}",
    cv.write_report: "result path source=''",
    cv.simulate: "coefs margins n *sigma_u=None *seed=None",
    cv.latent_model: "coefs sigma_u=None",
    cv.Bernoulli: "p",
    cv.Poisson: "lam",
    cv.Gaussian: "mu=0.0 sigma=1.0",
    cv.Ordinal: "probs levels=()",
    cv.NegBin: "mean size",
    cv.ZIP: "lam pi",
    run_study: "design=None replications=500 *methods=('paper','adjusted','naive') *seed=0 "
    "*alpha=0.05 *n_jobs=-1 *progress=True",
    paper_design: "lengths=(50,100,200,500)",
    published: "",
}
SHARED_METHODS = {
    "cov_params": "",
    "conf_int": "alpha=0.05",
    "to_frame": "alpha=0.05 adjust=None",
    "is_stable": "",
    "acorr": "nlags=None",
    "contemporaneous": "alpha=0.05 adjust=None",
    "irf": "periods=10",
    "test_causality": "caused causing=None",
    "wald_test": "restrictions values=0.0",
    "tables": "alpha=0.05",
    "summary": "alpha=0.05",
    "compare": "other alpha=0.05",
    "plot_intervals": "other=None alpha=0.05 ax=None",
    "plot_network": "kind=None *lag=None *alpha=0.05 *ax=None",
}
PERSON_METHODS = {
    "quantile_residuals": "seed=0",
    "plot_series": "ax=None",
    "plot_qq": "seed=0 ax=None",
    "plot_acorr": "nlags=8 ax=None",
}
GROUP_METHODS = {
    "individual_frame": "alpha=0.05",
    "heterogeneity": "",
    "plot_individuals": "lag=1 alpha=0.05 ax=None",
}


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_functions_keep_their_arguments(function):
    assert_accepts(function, SIGNATURES[function])


@pytest.fixture(scope="module")
def results():
    df, timing = study_of_people(), {"day": "day", "beep": "beep"}
    first = df[df.who == "p0"].drop(columns="who")
    return {
        "person": cv.fit(first, ["poisson", "bernoulli", "gaussian"], **timing),
        "naive": cv.fit_naive(first, **timing),
        "group": cv.fit_group(df, id="who", n_jobs=1, progress=False, **timing),
    }


@pytest.mark.parametrize("kind", ["person", "naive", "group"])
def test_what_every_result_offers(results, kind, tmp_path):
    result = results[kind]
    for name, released in (
        SHARED_METHODS | (GROUP_METHODS if kind == "group" else PERSON_METHODS)
    ).items():
        assert_accepts(getattr(result, name), released)
    assert (result.names, result.k_ar, result.neqs) == (["a", "b", "c"], 1, 3)
    assert result.method == ("naive" if kind == "naive" else "adjusted")
    assert result.coefs.shape == (1, 3, 3) and result.nobs > 20
    assert result.is_stable() and result.admissible
    for name in "params", "bse", "stderr", "tvalues", "pvalues":
        frame = getattr(result, name)
        assert (list(frame.index), list(frame)) == (["L1.a", "L1.b", "L1.c"], result.names)
    assert result.params.loc["L1.c", "a"] == result.coefs[0, 0, 2]
    assert list(result.sigma_u) == list(result.resid_corr) == result.names
    assert_allclose(np.diag(result.cov_params()), result.bse.to_numpy().ravel() ** 2)
    assert list(result.conf_int(0.1)) == ["lower", "upper"]
    assert list(result.to_frame()) == TEMPORAL + INFERENCE
    assert list(result.to_frame(0.1, "holm")) == [*TEMPORAL, *INFERENCE, "p_adjusted"]
    edges = result.contemporaneous(adjust="fdr")
    assert list(edges) == [*CONTEMPORANEOUS, *INFERENCE, "p_adjusted"]
    assert result.acorr(2).shape == (3, 3, 3)
    assert list(result.compare(results["naive"]).columns.unique(1)) == ["Est", "SE", "95% CI"]
    assert all(isinstance(table, pd.DataFrame) for table in result.tables().values())
    assert result.description in result.summary() and "<table" in result.summary()._repr_html_()
    assert isinstance(result.notes, list) and all(isinstance(note, str) for note in result.notes)
    assert json.loads(json.dumps(result.notes)) == result.notes

    responses = result.irf(4)
    assert responses.names == result.names
    assert responses.irfs.shape == responses.stderr().shape == responses.conf_int(0.1)[0].shape
    labels = ["step", "response", "impulse"]
    assert list(responses.to_frame(0.1)) == [*labels, "estimate", "std_error", "ci_low", "ci_high"]
    for test in result.test_causality("a", "c"), result.wald_test(np.eye(9)[6], 0):
        assert_allclose(test.pvalue, result.pvalues.loc["L1.c", "a"])
        assert test.df == 1 and test.df_denom > 0 and test.test_statistic > 0
        assert test.hypothesis in test.summary()

    assert isinstance(responses.plot(0.1, Figure()), Figure)
    assert isinstance(result.plot_intervals(results["naive"], ax=Figure()), Axes)
    assert isinstance(result.plot_network("temporal", lag=1, ax=Figure().subplots()), Axes)
    assert isinstance(result.plot_network(ax=Figure), Figure)
    cv.write_report(result, tmp_path / "out.html", source="my diary")
    assert "my diary" in (tmp_path / "out.html").read_text("utf-8")


def test_one_persons_result(results):
    result = results["person"]
    assert list(result.data) == list(result.quantile_residuals(1)) == result.names
    assert result.bandwidth >= 1
    assert result.margins["a"].name == "poisson" and result.margins["a"].lam > 0
    assert list(result.margins["c"].params) == list(result.margins["c"].bse) == ["mu", "sigma"]
    for plot in result.plot_series, result.plot_qq, result.plot_acorr:
        assert isinstance(plot(ax=Figure()), Figure)
    assert len(cv.simulate(result.coefs, result.margins, 9, sigma_u=result.sigma_u, seed=1)) == 9


def test_a_groups_people():
    df = study_of_people()
    df.loc[df.who == "p3", "b"] = 0
    group = cv.fit_group(df, id="who", day="day", beep="beep", bandwidth=2, progress=False)
    assert list(group.skipped) == ["p3"] and "'b'" in group.skipped["p3"]
    assert list(group.individuals) == [f"p{k}" for k in range(8) if k != 3]
    alone = cv.fit(df[df.who == "p1"], columns=list("abc"), day="day", beep="beep", bandwidth=2)
    assert_allclose(group.individuals["p1"].bse, alone.bse)
    assert list(group.individual_frame()) == ["id", *TEMPORAL, *INFERENCE]
    spread = ["sd_of_estimates", "median_std_error", "tau"]
    assert list(group.heterogeneity())[:6] == TEMPORAL + spread
    assert isinstance(group.plot_individuals(ax=Figure()), Figure)


def test_order_selection():
    order = cv.select_order(simulated(n=300).to_numpy(), "ordinal", maxlags=2, method="paper")
    assert list(order.table) == ["wald", "df", "p_value", "criterion", "aic", "bic"]
    assert order.selected == order.table["criterion"].idxmin()
    assert isinstance(order.notes, list) and str(order.selected) in order.summary()


def test_margins_keep_their_parts():
    z = np.linspace(-2, 2, 50)
    for margin in [*FAMILIES["paper's"], *FAMILIES["further"], OutOfTen(0.2), Sign(0.4)]:
        x, (Q, jumps, dC), size = margin.from_latent(z), margin.steps, len(margin.params)
        assert isinstance(margin, Margin) and isinstance(type(margin).fit(x), Margin)
        assert dC.shape == (size, len(Q)) and jumps.shape == Q.shape
        assert margin.scale[1].shape == margin.slope[1].shape == (size,)
        assert margin.score(x).shape == x.shape and margin.bse == {}
        assert_allclose(margin.effect(np.eye(size), x, z), margin.influence(x) * z, atol=1e-12)
    counts = cv.Poisson(2.0)
    assert isinstance(counts, CountMargin) and counts.support()[1] > 10
    assert_allclose([counts.zeros, counts.pmf(np.zeros(1))[0][0]], np.exp(-2))
    assert_allclose(counts.statistics(z), [z])


def test_errors_and_warnings():
    assert issubclass(cv.DataError, ValueError) and issubclass(cv.CopulaVARWarning, UserWarning)
    with pytest.raises(cv.DataError, match="'b'"):
        cv.fit(simulated().assign(b=1))
    with warnings.catch_warnings():
        warnings.simplefilter("error", cv.CopulaVARWarning)
        cv.fit(simulated())
        with pytest.raises(cv.CopulaVARWarning, match="'c'"):
            cv.fit(simulated().eval("c = c + index / 30"))
    assert cv.__version__[0].isdigit()


def test_a_study_of_ones_own():
    first = ["coefs", "margins", "n", "sigma_u", "missing", "fit_as", "labels"]
    assert [field.name for field in fields(Condition)][:7] == first
    condition = Condition([[0.4]], cv.Poisson(2), 60, None, 0.1, "ordinal", {"design": "mine"})
    conditions, effects = run_study([condition], 4, methods=["adjusted"], n_jobs=1, progress=False)
    measures = ["abs_bias", "rel_bias", "rmse", "coverage", "se_abs_bias", "se_rel_bias", "se_rmse"]
    counts = ["design", "T", "method", "kept", "constant", "lost"]
    assert {*counts, *measures, *(f"{name}_mc" for name in measures)} <= set(conditions)
    assert {*TEMPORAL, "truth", "mean", "mean_se", "coverage", "power", "sd"} <= set(effects)
    assert len(paper_design()) == 72 and len(published()) == 144


def command(*words, status=0):
    program = Path(sys.executable).with_name("copulavar")
    done = subprocess.run([program, *map(str, words)], capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done.stdout


def test_the_command_with_one_person(tmp_path):
    df = simulated().assign(date=pd.date_range("2024-01-01", periods=160).strftime("%d/%m/%Y"))
    df.loc[5, "a"] = -99
    path = tmp_path / "one.csv"
    df.rename(columns={"c": "ç"}).to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252")
    reading = {"missing": -99, "sep": ";", "decimal": ",", "encoding": "cp1252"}
    model = {"time": "date", "lags": 2, "method": "paper", "bandwidth": 3, "duplicates": "last"}
    flags = [f"--{name}={value}" for name, value in (reading | model).items()]
    flags += ["--date-order", "dmy", "--nearest", "--keep-codes", "--columns", "a,ç"]
    flags += ["--margin", "a=poisson", "--margin", "gaussian"]
    frame = cv.read(path, dayfirst=True, **reading)
    expected = cv.fit(frame, {"a": "poisson", "ç": "gaussian"}, nearest=True, **model)

    as_csv = command("fit", path, *flags, "--format", "csv", "--report", tmp_path / "out.html")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(as_csv)), expected.to_frame())
    assert (tmp_path / "out.html").stat().st_size > 10_000
    edges = command("fit", path, *flags, "--format", "json", "--table", "contemporaneous")
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads(edges)), expected.contemporaneous())
    assert command("fit", path, "--columns", "nothing", status=2) == ""


def test_the_command_with_a_group(tmp_path):
    study_of_people().to_excel(path := tmp_path / "many.xlsx", sheet_name="diaries", index=False)
    flags = ["--sheet", "diaries", "--id", "who", "--day", "day", "--beep", "beep", "--jobs", 1]
    people = command("fit", path, *flags, "--table", "individuals", "--format", "csv")
    assert people.splitlines()[0].split(",") == ["id", *TEMPORAL, *INFERENCE]
    effects = json.loads(command("fit", path, *flags, "--table", "temporal", "--format", "json"))
    assert [list(record) for record in effects] == [TEMPORAL + INFERENCE] * 9


def test_the_other_commands():
    assert "affect → drinks" in command("demo")
    assert command("--version").strip() == cv.__version__
    flags = ["--replications", 3, "--methods", "naive", "--lengths", 50, "--seed", 1, "--jobs", 1]
    table = pd.read_csv(io.StringIO(command("study", *flags, "--format", "csv")))
    assert len(table) == 18
    assert {"d", "margins", "magnitude", "T", "method", "lost", "rmse", "coverage"} <= set(table)


# What the second release added: groups, covariates, sparse networks, forecasts and more files.

SHIFTS = "*trend=None *covariates=None"
ADDED_ARGUMENTS = {
    cv.read: "*long=None *wide=False *levels=None",
    cv.fit: SHIFTS,
    cv.fit_naive: SHIFTS,
    cv.select_order: SHIFTS,
    cv.fit_group: f"{SHIFTS} *moderators=None",
    cv.simulate: f"{SHIFTS} *effects=None",
    cv.simulate_group: "coefs margins people days *beeps=1 *sigma_u=None *level_sd=0.7 "
    f"*level_corr=0.0 *spread=0.0 *missing=0.0 {SHIFTS} *effects=None *effects_sd=None *seed=None",
}
TABLE, FIGURE = "alpha=0.05 adjust=None", "alpha=0.05 ax=None"
SAMPLING, PANELS = "*particles=1000 *seed=0", "kind=None *lag=None *ax=None"
ADDED_TO_BOTH = {
    "centrality": "alpha=0.05",
    "covariate_effects": TABLE,
    "plot_heatmap": f"{PANELS} *alpha=0.05",
    "sparse": "gamma=0.0",
    "test_difference": "other",
}
ADDED_METHODS = {
    "person": ADDED_TO_BOTH
    | {
        "get_forecast": f"steps=1 covariates=None {SAMPLING}",
        "evaluate": f"later_data=None {SAMPLING}",
    },
    "group": ADDED_TO_BOTH
    | dict.fromkeys(["between", "moderation"], TABLE)
    | dict.fromkeys(["plot_heterogeneity", "plot_moderation"], FIGURE)
    | dict.fromkeys(["heterogeneity", "variance_shares"], "alpha=0.05")
    | {
        "individual_frame": "alpha=0.05 shrunk=False",
        "plot_individuals": f"lag=1 {FIGURE} *shrunk=False",
    },
    "sparse": dict.fromkeys(["to_frame", "contemporaneous", "centrality", "is_stable"], "")
    | {"summary": "", "plot_network": PANELS, "plot_heatmap": PANELS},
    "forecast": {"to_frame": "alpha=0.05", "probabilities": "name cuts=None", "plot": FIGURE},
    "evaluation": {"to_frame": "", "plot_pit": "ax=None"},
    "difference": {"to_frame": TABLE, "summary": ""},
}


@pytest.fixture(scope="module")
def treated():
    "A simulated study in which everybody takes a pill in the second half."
    margins = dict(zip("abc", FAMILIES["paper's"], strict=True))
    pill = pd.DataFrame({"pill": np.arange(40) >= 20}).astype(int)
    df = cv.simulate_group(COEFS[0], margins, 10, 40, covariates=pill, effects={"pill": 1}, seed=1)
    return df.assign(age=20 + df.id * 3 % 7)


@pytest.fixture(scope="module")
def added(treated):
    options = {"columns": list("abc"), "day": "day", "covariates": "pill"}
    person, other = (cv.fit(treated[treated.id == who], **options) for who in (1, 2))
    return {
        "person": person,
        "group": cv.fit_group(treated, id="id", moderators="age", progress=False, **options),
        "sparse": person.sparse(0.5),
        "forecast": person.get_forecast(2, {"pill": [1, 0]}, particles=100),
        "evaluation": person.evaluate(particles=100),
        "difference": person.test_difference(other),
    }


@pytest.mark.parametrize("function", ADDED_ARGUMENTS, ids=lambda function: function.__name__)
def test_functions_keep_their_added_arguments(function):
    assert_accepts(function, f"{SIGNATURES.get(function, '')} {ADDED_ARGUMENTS[function]}")


@pytest.mark.parametrize("kind", ADDED_METHODS)
def test_added_methods_keep_their_arguments(added, kind):
    for name, released in ADDED_METHODS[kind].items():
        assert_accepts(getattr(added[kind], name), released)


def test_added_tables_keep_their_columns(added):
    person, group, sparse = added["person"], added["group"], added["sparse"]
    for result in person, group:
        assert list(result.centrality()) == ["variable", "measure", *INFERENCE, "noise_floor"]
        effects = result.covariate_effects(adjust="holm")
        assert list(effects) == ["outcome", "covariate", *INFERENCE, "p_adjusted", "scale"]
        assert isinstance(result.plot_heatmap(ax=Figure), Figure)
    assert list(group.between()) == CONTEMPORANEOUS + INFERENCE
    assert list(group.variance_shares()) == ["variable", *INFERENCE]
    assert list(group.moderation()) == ["moderator", *TEMPORAL, *INFERENCE]
    assert list(group.individual_frame(shrunk=True)) == ["id", *TEMPORAL, *INFERENCE]
    assert list(group.heterogeneity())[6:8] == ["ci_low", "ci_high"]
    assert list(sparse.to_frame()) == [*TEMPORAL, "estimate"]
    assert list(sparse.contemporaneous()) == [*CONTEMPORANEOUS, "estimate"]
    assert list(sparse.centrality()) == ["variable", "measure", "estimate"]
    assert (sparse.names, sparse.gamma, sparse.coefs.shape) == (person.names, 0.5, (1, 3, 3))
    assert sparse.description in sparse.summary() and isinstance(sparse.notes, list)
    difference = added["difference"]
    assert list(difference.to_frame()) == TEMPORAL + INFERENCE
    assert 0 < difference.pvalue < 1 and difference.test_statistic > 0
    assert difference.df > 0 and difference.df_denom > 0


def test_forecasts_keep_their_columns(added):
    forecast, scores = added["forecast"], added["evaluation"]
    assert list(forecast.to_frame())[:6] == ["step", "variable", "mean", "median", "lower", "upper"]
    assert (forecast.names, forecast.steps) == (list("abc"), 2) and isinstance(forecast.notes, list)
    assert_allclose(forecast.probabilities("b").sum(axis=1), [1, 1])
    columns = "variable n log_score baseline_log_score naive_log_score gain gain_std_error coverage"
    assert list(scores)[:11] == [*columns.split(), "pit_p_value", "pit_autocorrelation", "unseen"]
    assert isinstance(scores, pd.DataFrame) and list(scores.pit) == list("abc")
    assert isinstance(scores.notes, list)


def test_tables_keep_their_keys_in_order(added):
    shared = [
        "Temporal effects (earlier → later; * the interval excludes 0)",
        "Contemporaneous partial correlations",
        "Effects of trends and covariates",
    ]
    of_group = [
        "Between people: partial correlations of levels",
        "Share of each item's variance that is between people",
        "How much people differ: the s.d. of their true effects",
        "Change in each effect per unit of age",
    ]
    for kind, own in ("person", ["Margins on an average occasion"]), ("group", of_group):
        tables = added[kind].tables()
        assert all(
            tables[key] is table for key, table in zip(shared + own, tables.values(), strict=False)
        )
        assert len(tables) >= len(shared + own)


def test_notes_keep_their_attributes():
    result = cv.fit_naive(with_gaps(simulated()), day="day", beep="beep")
    (note,) = (note for note in result.notes if note.kind == "complete occasions")
    assert (note.severity, note.columns, note.people) == ("note", (), ())
    assert "fitted_rows" in [note.kind for note in result.evaluate(particles=100).notes]


def test_a_study_of_groups():
    names = ["people", "beeps", "level_sd", "level_corr", "spread"]
    assert [field.name for field in fields(Condition)][7:12] == names


def test_the_commands_added_flags():
    words = "--trend linear --covariates c --moderator m --moderators m --levels a,b --long q,a"
    flags = [*words.split(), "--wide", "--sparse", "--gamma", "0", "--forecast", "1"]
    flags += ["--me", "paper", "--ti", "t", "--tim", "t", "--w"]
    flags += ["--dat", "dmy", "--date", "dmy", "--date-", "dmy"]
    tables = "covariates centrality shrunk between shares heterogeneity moderation"
    for table in tables.split():
        assert build_parser().parse_args(["fit", "diary.csv", *flags, "--table", table]).wide
