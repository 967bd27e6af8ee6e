"""Totals and outlooks on years that a fit has not seen."""

import numpy as np
import xarray as xr

from tests.helpers import monthly

YEARS, STEP = 30, 7
LEAST_NORMAL = 100
CHANCES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])


def months_of(data):
    """Return the totals by (year, month, station), with the rule for gaps."""
    return (
        data.rain.fit_totals(lengths=1)["total"]
        .transpose("year", "month", ...)
        .values.astype(float)
    )


def trials(months):
    """Yield 30 years in a row, and the record with those missing, at the stations that have both."""
    for start in range(0, len(months) - YEARS + 1, STEP):
        fitted, unseen = months[start : start + YEARS], months.copy()
        unseen[start : start + YEARS] = np.nan
        has_both = np.isfinite(fitted).sum(axis=0).min(axis=0) >= 0.8 * YEARS
        has_both &= np.isfinite(unseen).sum(axis=(0, 1)) >= 8 * 12
        if has_both.any():
            yield fitted[..., has_both], unseen[..., has_both]


def running(months, length):
    in_order = xr.DataArray(months.reshape(-1, months.shape[-1]), dims=("time", "station"))
    return in_order.rolling(time=length).sum().values.reshape(months.shape)


def loss(observed, level, chance):
    return (observed - level) * (chance - (observed < level))


def dry_levels(months, lengths):
    """Return by length: the share of unseen totals below the 1% level, the SPI's, and the loss over its."""
    sums = np.zeros((len(lengths), 5))
    for fitted, unseen in trials(months):
        fits = [
            monthly(fitted).rain.fit_totals(lengths=lengths, method=m) for m in ("months", "gamma")
        ]
        for i, length in enumerate(lengths):
            total = running(unseen, length)
            own, spi = (
                fit["dry_level"].sel(return_period=100, length=length).values for fit in fits
            )
            counts = np.isfinite(total + own + spi) & (fits[0]["normal"].values[i] > LEAST_NORMAL)
            terms = 1, total < own, total < spi, loss(total, own, 0.01), loss(total, spi, 0.01)
            sums[i] += [np.where(counts, term, 0).sum() for term in terms]
    return np.column_stack([sums[:, 1:3] / sums[:, :1], sums[:, 3] / sums[:, 4]])


def inside(months, lengths):
    """Return by length the share of the fitted totals with a chance below 5%."""
    below, count = np.zeros((2, len(lengths)))
    for fitted, _ in trials(months):
        found = monthly(fitted).rain.drought(lengths=lengths)
        chance = found["chance"].where(
            found["total"] / found["percent_of_normal"] > LEAST_NORMAL / 100
        )
        below += (chance < 0.05).sum(["time", "station"]).values
        count += chance.count(["time", "station"]).values
    return below / count


def outlooks(months, n_known):
    """Return the share of years below the 2% quantile, and the loss over adding each past year's rest."""
    sums = np.zeros(4)
    for fitted, unseen in trials(months):
        year, station = np.nonzero(np.isfinite(unseen).all(axis=1))
        fit = monthly(fitted).rain.fit_totals(lengths=1).isel(station=station)
        months_now = unseen[year, :, station].T
        start = monthly(months_now[None], 2100).isel(time=slice(n_known))
        ahead = start.rain.outlook(fit, since="2100-01", until="2100-12")
        own, total = ahead.rain.quantile(CHANCES).values, months_now.sum(axis=0)
        rests = np.nanquantile(fitted[:, n_known:].sum(axis=1), CHANCES, axis=0, method="weibull")
        usual = months_now[:n_known].sum(axis=0) + rests[:, station]
        counts = np.isfinite(own + usual).all(axis=0) & (ahead["normal"].values > LEAST_NORMAL)
        losses = (loss(total, levels, CHANCES[:, None])[:, counts].sum() for levels in (own, usual))
        sums += [counts.sum(), (total < own[0] - 1e-3)[counts].sum(), *losses]
    return sums[1] / sums[0], sums[2] / sums[3]
