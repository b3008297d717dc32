"""The runs among FLR's objects. One run may be saved as several: a stock, its fit and its reference points."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats.r import flr_fits
from assessments.readers.formats.r.flr_points import add_points, holds_points
from assessments.readers.formats.r.flstock import has_results, is_flstock, read_flstock
from assessments.readers.formats.r.objects import RObject, Saved
from assessments.readers.model_output import ModelOutput
from simulations.errors import InputError

# Each fit is compared with each stock, so a workspace of simulations would take too long.
_MOST_FITS = 50


class FlrObjects:
    """Those of one file. `in_other_files` gives those of the R files beside it, and is None if there are none."""

    def __init__(self, objects: Sequence[Saved], in_other_files: Callable[[], list[Saved]] | None) -> None:
        self._objects = objects
        self._in_other_files = in_other_files
        self._stocks = [saved for saved in objects if is_flstock(saved.value)]
        self._fits = [saved for saved in objects if flr_fits.model_of_fit(saved.value)][:_MOST_FITS]

    @cached_property
    def _elsewhere(self) -> list[Saved]:
        """Other files are opened only once a run of this one is taken."""
        return self._in_other_files() if self._in_other_files else []

    def run(self, saved: Saved) -> Candidate | None:
        if is_flstock(saved.value):
            run = run_of_model(saved.key, "FLStock", partial(self._read_stock, saved))
            if not has_results(saved.value):
                run.rank, run.note = 2, "It holds inputs only."
            return run
        return self._run_of_fit(saved) if saved in self._fits else None

    def _run_of_fit(self, fit: Saved) -> Candidate | None:
        stocks = [stock for stock in self._stocks if flr_fits.could_be_fitted_to(stock.value, fit.value)]
        near = [stock.value for stock in stocks if stock.parent is fit.parent]
        if any(flr_fits.holds_results_of(stock, fit.value) for stock in near):
            return None  # that stock is the run
        if not stocks and self._in_other_files is None:
            return None
        run = run_of_model(fit.key, f"{fit.value.classes[0][:20]} fit", partial(self._read_fit, fit))
        # A stock that has results of its own comes first, and one that has only inputs comes after.
        run.rank = 0 if near and not any(map(has_results, near)) else 1
        return run

    def _read_stock(self, stock: Saved) -> ModelOutput:
        fits = [*self._fits, *(saved for saved in self._elsewhere if flr_fits.model_of_fit(saved.value))]
        own_fit = next((fit.value for fit in fits if flr_fits.holds_results_of(stock.value, fit.value)), None)
        output = read_flstock(stock.key, stock.value, own_fit)
        add_points(output, stock.value, self._points_beside(stock))
        return output

    def _read_fit(self, fit: Saved) -> ModelOutput:
        if not has_results(fit.value):
            raise InputError(f"{fit.key} has no F, as when a fit did not converge.", code="not-converged")
        in_other_files = [saved for saved in self._elsewhere if is_flstock(saved.value)]
        near = [stock for stock in self._stocks if stock.parent is fit.parent]
        nearest = next(
            (
                stocks
                for stocks in (near, self._stocks, in_other_files)
                if any(flr_fits.could_be_fitted_to(stock.value, fit.value) for stock in stocks)
            ),
            [],
        )
        name, stock = flr_fits.stock_of_fit(fit.key, fit.value, [(saved.key, saved.value) for saved in nearest])
        output = read_flstock(fit.key, flr_fits.with_results(stock, fit.value), fit.value)
        add_points(output, stock, self._points_beside(fit))

        estimates = ["F", "numbers", *flr_fits.estimated_biology(fit.value)]
        message = f"{fit.key} gives {', '.join(estimates)}. The catches and all other data come from {name}."
        titles = [r_object.attribute("name").text[:60] for r_object in (fit.value, stock)]
        if all(titles) and titles[0] != titles[1]:
            output.warn(
                f"{message} Check that they belong together: they are named “{titles[0]}” and “{titles[1]}”.",
                "fit-of-other-name",
            )
        else:
            output.notify(message, "fit-with-stock")
        return output

    def _points_beside(self, run: Saved) -> list[tuple[str, RObject]]:
        """The sets of points in the run's own list or workspace, or else in the files beside it.

        There are none where stocks of several names lie there too, since nothing says whose they are.
        """
        near = [saved for saved in self._objects if saved.parent is run.parent]
        if run.parent is None and not any(holds_points(saved.value) for saved in near):
            near += [saved for saved in self._elsewhere if saved.parent is None]
        if len({saved.value.attribute("name").text for saved in near if is_flstock(saved.value)}) > 1:
            return []
        return [(saved.key, saved.value) for saved in near if holds_points(saved.value)]
