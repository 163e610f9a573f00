"""A paragraph for a paper's methods section. It says only what the stored fit shows."""

from typing import NamedTuple

from npnray.graph.result import FitResult
from npnray.methods import METHODS
from npnray.questions.sources import SOURCES
from npnray.rows.given import ROW_ORDER
from npnray.tables.wording import count, listing

_MARGINALS = {
    "normal-scores": "Each variable was mapped to a latent normal one by its ranks",
    "spline": "Each variable was mapped to a latent normal one by a monotone B-spline, which was "
    "fitted together with the network (Mulgrave and Ghosal, 2018)",
    "spline-plugin": "Each variable was mapped to a latent normal one by a monotone B-spline, "
    "which was fitted beforehand (Mulgrave and Ghosal, 2018)",
}
_MOST_COVARIATES = 12


class Paragraph(NamedTuple):
    """The text, and the works that it cites."""

    text: str
    references: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join([self.text, "", *self.references])


def paragraph_of(result: FitResult) -> Paragraph:
    """From the fit's own settings and record."""
    method = METHODS[result.settings["method"]]
    sentences = [
        *_model(result),
        *_rows(result),
        *(method.described(result) if method.described else _by_cholesky(result, method.title)),
        *_convergence(result),
        _selection(result),
        *_checks(result),
    ]
    text = " ".join(sentences)
    return Paragraph(text, tuple(sorted(work for key, work in SOURCES.items() if key in text)))


def _model(result: FitResult) -> list[str]:
    marginals, version = result.settings["marginals"], result.record.get("versions", {})
    model = "Bayesian nonparanormal (Gaussian copula) graphical model (Liu et al., 2009)"
    said = [
        f"We fitted a {model if marginals in _MARGINALS else 'Bayesian Gaussian graphical model'} "
        f"to {count(result.n_samples, 'observation')} of {count(len(result.names), 'variable')}, "
        f"with the Python package {' '.join(['npnray', version.get('npnray', '')]).strip()}."
    ]
    if result.took_logarithms:
        said.append("Natural logarithms were taken first.")
    if marginals in _MARGINALS:
        scores = sum(marginal.kind == "normal-scores" for marginal in result.marginals)
        exception = ""
        if scores and marginals != "normal-scores":
            exception = f"; ranks took its place for {count(scores, 'variable')} with many ties"
        said.append(f"{_MARGINALS[marginals]}{exception}.")
    if missing := result.record.get("missing_cells"):
        share = 100 * missing / (result.n_samples * len(result.names))
        said.append(
            f"Missing values ({count(missing, 'cell')}, {share:.2g}%) were taken to be missing at "
            "random and were imputed within the fit."
        )
    if result.settings.get("drop_copies"):
        said.append("Rows that were copies of earlier ones were left out.")
    return said


def _rows(result: FitResult) -> list[str]:
    effects, hidden = result.adjustment.effects, result.adjustment.unrecorded
    settings = result.settings
    said = []
    if effects is not None and effects.terms:
        names = listing((term.name for term in effects.terms), _MOST_COVARIATES)
        said.append(f"The network is adjusted for {names}.")
    if effects is not None and effects.subjects is not None:
        said.append(
            f"Each of the {count(len(effects.labels), 'subject')} had its own means, so the "
            "network is the one within subjects."
        )
    if effects is not None and effects.time is not None:
        order = "the order of the rows" if effects.time == ROW_ORDER else effects.time
        said.append(
            f"Each variable had a first-order autoregression over {order}, so the network is the "
            "contemporaneous one; effects across variables over time were not modelled."
        )
    if settings.get("counts"):
        said.append("The rows' totals were allowed for as a latent factor.")
    factors = 0 if hidden is None else hidden.loadings.shape[1] - bool(settings.get("counts"))
    if factors > 0:
        chosen = ", a number chosen from the data" if settings["hidden"] == "auto" else ""
        said.append(f"The network is conditional on {count(factors, 'hidden factor')}{chosen}.")
    elif settings.get("hidden") == "auto":
        said.append("A search for hidden factors found none.")
    if settings.get("robust"):
        said.append("Outlying rows were weighed down by a multivariate t likelihood.")
    return said


def _by_cholesky(result: FitResult, title: str) -> list[str]:
    settings, candidates = result.settings, result.posterior.candidates
    said = [
        f"The precision matrix was estimated through its Cholesky factor, by {title} (Mulgrave and "
        "Ghosal, 2018), whose results depend on the order of the variables."
    ]
    if len(candidates) > 1:
        said.append(
            f"The prior scale c = {candidates['c'][candidates['selected']].item():g} was chosen by "
            f"BIC from {', '.join(f'{c:g}' for c in candidates['c'])}."
        )
    elif len(candidates):
        said.append(f"The prior scale was c = {candidates['c'].item():g}.")
    if result.posterior.traces:
        said.append(
            f"We ran {count(settings['n_chains'], 'chain')} of {settings['n_draws']:,} draws after "
            f"{settings['n_burn']:,} of burn-in (seed {settings['random_state']})."
        )
    return said


def _convergence(result: FitResult) -> list[str]:
    diagnostics = result.diagnostics.dropna(subset=["rhat", "ess_bulk"])
    if diagnostics.empty:
        return []
    return [
        f"Among the monitored summaries, the largest R-hat was {diagnostics['rhat'].max():.3f} and "
        f"the smallest effective sample size {diagnostics['ess_bulk'].min():,.0f} (Vehtari et al., "
        "2021)."
    ]


def _selection(result: FitResult) -> str:
    p, fdr = len(result.names), result.settings["fdr"]
    rule = f"if its posterior probability was above {result.settings['threshold']:g}"
    if fdr is not None:
        rule = f"within a Bayesian false discovery rate of {fdr:g} (Newton et al., 2004)"
    return (
        f"An edge was selected {rule}, which gave {count(int(result.selected().sum()), 'edge')} of "
        f"{p * (p - 1) // 2:,} possible. Edge weights are partial correlations"
        f"{'' if result.settings['marginals'] == 'gaussian' else ' of the latent variables'}."
    )


def _checks(result: FitResult) -> list[str]:
    if result.checks is None or not result.checks["flagged"].any():
        return []
    failed = ", ".join(result.checks["check"][result.checks["flagged"]])
    return [
        "The package's checks of whether the rows are one independent sample flagged the "
        f"following, which the model does not allow for: {failed}."
    ]
