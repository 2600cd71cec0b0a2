"""Figures of correlation integrals: their curves and slopes, and the distances behind them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dimension import ChannelIntegral, effective_dimension
from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.times import IN_SECONDS, Times
from conneeg.measures.correlation_integral import CorrelationIntegral
from conneeg.measures.dimension import CorrelationDimension, Kernel

KERNELS: tuple[Kernel, ...] = ("classic", "modified")
# From low to high embedding dimensions.
_SHADES = ("#7fbf3f", "#2fa97c", "#21869c", "#3f60b0", "#7b3fa0")
_SMALLEST_INTEGRAL = 1e-6
_AXIS_TIMES_SAMPLES = (0.01, 40.0)
_SIGNS = {"circle": "●", "diamond-open": "◇", "square-open": "□"}
_KERNEL_STYLES = {"classic": (figures.BLUE, "circle"), "modified": (figures.ORANGE, "diamond-open")}


def curves_figure(
    integral: CorrelationIntegral,
    fits: Mapping[Kernel, CorrelationDimension],
    radius_range: tuple[float, float] | None = None,
) -> Figure:
    """log C against log r for both kernels, above the slope against m."""
    data, shapes = [], []
    for (kernel, fit), x_axis in zip(fits.items(), ("x", "x2"), strict=True):
        data += curve_traces(integral, kernel, xaxis=x_axis)
        data += [_fitted_parts(integral, fit, x_axis), slope_trace(fit, kernel, *_KERNEL_STYLES[kernel])]
        # Where each m has a region of its own, the thick parts of the curves tell it better than a band.
        if fit.fit_range and len(np.unique(fit.fit_ranges[np.isfinite(fit.slopes)], axis=0)) == 1:
            band = {"xref": x_axis, "yref": "y domain", "fillcolor": figures.HIGHLIGHT, "opacity": 0.16}
            shapes.append(
                figures.rectangle(tuple(np.log10(fit.fit_range).tolist()), (0, 1), layer="below", **band)
            )
    data.append(_unfitted_slopes(integral, list(fits.values()), figures.GREY))
    radius_range = radius_range or (integral.radii.min(), integral.radii.max())
    return _over_slopes(data, shapes, list(fits), radius_range, list(fits.values()))


def _over_slopes(
    data: list[dict[str, Any]],
    shapes: list[dict[str, Any]],
    titles: Sequence[str],
    radius_range: tuple[float, float],
    fits: Sequence[CorrelationDimension],
) -> Figure:
    radii = figures.axis("log₁₀ r (normalized)", range=np.log10(radius_range).tolist(), dtick=1, anchor="y")
    names = [
        (f"{_SIGNS[trace['marker']['symbol']]} {trace['name']}", trace["line"]["color"])
        for trace in data
        if trace["mode"] == "lines+markers"
    ]
    place = {"xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom"}
    return figures.figure(
        data,
        (40, 8, 18, 34),
        xaxis={**radii, "domain": [0, 0.48]},
        xaxis2={**radii, "domain": [0.52, 1]},
        yaxis=figures.axis("log₁₀ C", range=[np.log10(_SMALLEST_INTEGRAL), 0.2], domain=[0.52, 1]),
        xaxis3=figures.axis(
            "embedding dimension m", range=[0.5, len(fits[0].slopes) + 0.5], anchor="y3", showgrid=False
        ),
        yaxis3=figures.axis("slope", range=[0, _slope_limit(fits)], domain=[0, 0.3], anchor="x3"),
        shapes=shapes,
        annotations=[
            *(figures.caption(title, x, 1, **place) for title, x in zip(titles, (0.24, 0.76), strict=True)),
            figures.key([*names, ("× no region", figures.GREY)], 0.01, 0.31, xanchor="left", yanchor="top"),
        ],
        dragmode="select",
        selectdirection="h",
        hovermode="closest",
    )


def radius_axis(result: ChannelIntegral) -> tuple[float, float]:
    """The same for every window of a length, unless the curves would fall outside it."""
    low, high = (bound / len(result.signal) for bound in _AXIS_TIMES_SAMPLES)
    radii = result.integral.radii
    return (low, high) if 3 * low > radii.min() > low / 3 else (radii.min(), radii.max())


def comparison_figure(
    integrals: Mapping[str, CorrelationIntegral],
    fits: Mapping[str, CorrelationDimension],
    dimension: int,
    radius_range: tuple[float, float],
) -> Figure:
    """Two spans together: their curves at one embedding dimension, above their slopes against m."""
    data = []
    for (name, integral), colour, symbol in zip(
        integrals.items(), (figures.BLUE, figures.GREEN), ("circle", "square-open"), strict=True
    ):
        for kernel, x_axis in zip(KERNELS, ("x", "x2"), strict=True):
            x, y = _joined(
                np.log10(integral.radii), _log(getattr(integral, kernel)[dimension - 1 : dimension])
            )
            line = {"color": colour, "width": 1.8, "dash": "solid" if colour == figures.BLUE else "dash"}
            hover = name + ": log r %{x:.2f}, log C %{y:.2f}<extra></extra>"
            data.append(
                {
                    "x": x,
                    "y": y,
                    "xaxis": x_axis,
                    "mode": "lines",
                    "line": line,
                    "hovertemplate": hover,
                }
            )
        data += [
            slope_trace(fits[name], name, colour, symbol),
            _unfitted_slopes(integral, [fits[name]], colour),
        ]
    titles = [f"{kernel}, m = {dimension}" for kernel in KERNELS]
    drawn = _over_slopes(data, [], titles, radius_range, list(fits.values()))
    key = "<br>".join(
        f'<span style="color:{colour}">{sign} {name}</span>'
        for name, colour, sign in zip(integrals, (figures.BLUE, figures.GREEN), "—┄", strict=True)
    )
    drawn["layout"]["annotations"].append(corner_key(key))
    return drawn


def corner_key(words: str) -> dict[str, Any]:
    """In the lower right of the first curves, which leave it empty."""
    place = {"xref": "x domain", "yref": "y domain", "xanchor": "right", "yanchor": "bottom", "align": "left"}
    return figures.caption(words, 1, 0, **place)


def curve_traces(integral: CorrelationIntegral, kernel: Kernel, **options: Any) -> list[dict[str, Any]]:
    """The curves of neighbouring m share a colour and a trace, which keeps the figure quick."""
    logs = _log(getattr(integral, kernel))
    traces = []
    for rows, shade in zip(np.array_split(np.arange(len(logs)), len(_SHADES)), _SHADES, strict=True):
        x, y = _joined(np.log10(integral.radii), logs[rows])
        traces.append(
            {
                "x": x,
                "y": y,
                "customdata": figures.array(np.repeat(rows + 1, len(integral.radii) + 1)),
                "mode": "lines",
                "line": {"color": shade, "width": 0.8},
                "hovertemplate": "m = %{customdata}<br>log r %{x:.2f}, log C %{y:.2f}<extra></extra>",
                "name": kernel,
                **options,
            }
        )
    return traces


def slope_trace(fit: CorrelationDimension, name: str, colour: str, symbol: str) -> dict[str, Any]:
    return {
        "x": list(range(1, len(fit.slopes) + 1)),
        "y": figures.array(fit.slopes),
        "xaxis": "x3",
        "yaxis": "y3",
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1},
        "marker": {"size": 5, "symbol": symbol},
        "name": name,
        "hovertemplate": name + ", m = %{x}: slope %{y:.2f}<extra></extra>",
    }


def _unfitted_slopes(
    integral: CorrelationIntegral, fits: Sequence[CorrelationDimension], colour: str
) -> dict[str, Any]:
    """Crosses for each m without a scaling region: they show the trend, but are no dimension."""
    slopes = np.array([effective_dimension(integral.radii, curve) for curve in integral.classic])
    slopes[np.isfinite([fit.slopes for fit in fits]).any(axis=0)] = np.nan
    return {
        **slope_trace(fits[0], "no region", colour, "x-thin-open"),
        "y": figures.array(slopes),
        "mode": "markers",
        "marker": {"size": 4, "symbol": "x-thin-open", "color": colour},
        "hovertemplate": "m = %{x}: no scaling region<br>slope %{y:.1f} from C = 0.005 to 0.1<extra></extra>",
    }


def distances_figure(
    distances: NDArray[np.float64], times: NDArray[np.float64], radius: float, told: Times = IN_SECONDS
) -> Figure:
    """The distance of each two moments, and what each kernel keeps of it."""
    near = distances <= radius
    maps = {"distance d": distances, "classic": near * 1.0, "modified": np.exp(-distances / radius) * near}
    places = (((0.22, 0.78), (0.5, 1)), ((0, 0.47), (0, 0.36)), ((0.53, 1), (0, 0.36)))
    data, axes, captions = [], {}, []
    for number, ((title, values), (across, upright)) in enumerate(zip(maps.items(), places, strict=True), 1):
        suffix = str(number) if number > 1 else ""
        is_distance = number == 1
        data.append(
            {
                "type": "heatmap",
                "x": times.tolist(),
                "y": times.tolist(),
                "z": figures.array(values),
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
                "zmin": 0,
                "zmax": 2 * radius if is_distance else 1,
                "colorscale": figures.colour_scale(figures.SEQUENTIAL[:: -1 if is_distance else 1]),
                "showscale": number != 2,
                "colorbar": figures.colour_bar(
                    "d (normalized)" if is_distance else "weight",
                    len=upright[1] - upright[0],
                    y=sum(upright) / 2,
                ),
                "hovertemplate": "%{x:.2f} s and %{y:.2f} s: " * told.is_plain + "%{z:.3g}<extra></extra>",
            }
        )
        square = {"constrain": "domain", "showgrid": False, "nticks": 4, **told.ticks(times[0], times[-1], 2)}
        axes[f"xaxis{suffix}"] = figures.axis(
            "" if is_distance else told.title, domain=across, anchor=f"y{suffix}", **square
        )
        axes[f"yaxis{suffix}"] = figures.axis(
            told.title if number < 3 else "",
            domain=upright,
            anchor=f"x{suffix}",
            scaleanchor=f"x{suffix}",
            **square,
        )
        captions.append(
            figures.caption(
                title, 0.5, 1, xref=f"x{suffix} domain", yref=f"y{suffix} domain", yanchor="bottom"
            )
        )
    return figures.figure(data, (38, 56, 18, 34), annotations=captions, **axes)


def _fitted_parts(integral: CorrelationIntegral, fit: CorrelationDimension, x_axis: str) -> dict[str, Any]:
    radii = integral.radii
    is_fitted = (radii >= fit.fit_ranges[:, :1] * (1 - 1e-9)) & (radii <= fit.fit_ranges[:, 1:] * (1 + 1e-9))
    x, y = _joined(np.log10(radii), np.where(is_fitted, _log(getattr(integral, fit.kernel)), np.nan))
    line = {"color": figures.HIGHLIGHT, "width": 1.8}
    return {
        "x": x,
        "y": y,
        "xaxis": x_axis,
        "mode": "lines",
        "line": line,
        "hoverinfo": "skip",
    }


def _slope_limit(fits: Sequence[CorrelationDimension]) -> float:
    largest = max(np.nan_to_num(fit.slopes).max() for fit in fits)
    return 10.0 if largest < 9.7 else float(np.ceil(largest / 10 + 0.03) * 10)


def _log(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log10(np.where(values > 0, values, np.nan))


def _joined(x: NDArray[np.float64], rows: NDArray[np.float64]) -> tuple[dict[str, str], dict[str, str]]:
    """Several curves as one, with a hole after each."""
    ys = np.column_stack([rows, np.full(len(rows), np.nan)])
    return figures.array(np.tile(np.append(x, np.nan), len(rows))), figures.array(ys.ravel())
