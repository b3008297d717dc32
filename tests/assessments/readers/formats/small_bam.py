"""A simulated stock in the layout of BAM's .rdat file. Its points come from a search on a grid, as BAM's do."""

import numpy as np

AGES, YEARS = np.arange(1, 9), np.arange(2001, 2021)
M, SPAWN_TIME = 0.5 * AGES**-0.4, 0.3
WEIGHT_MT = 3e-3 * (1 - np.exp(-0.3 * AGES)) ** 3
LANDED_KLB, DISCARDED_KLB = WEIGHT_MT * 2.4, WEIGHT_MT * 1.5
REPROD = 0.5 * WEIGHT_MT / (1 + np.exp(3 - AGES))
LANDED = np.array([0.02, 0.2, 0.6, 0.95, 1, 1, 0.9, 0.8])
DISCARDED = np.array([0.1, 0.2, 0.1, 0.02, 0, 0, 0, 0])
R0, STEEPNESS, BIAS = 2e6, 0.7, 1.15
F = np.linspace(0.1, 0.6, len(YEARS))


def per_recruit(f):
    """The numbers at age, the SSB (t) and the landings (1000 lb) of one recruit."""
    z = M + f * (LANDED + DISCARDED)
    n = np.exp(-np.concatenate([[0], z[:-1].cumsum()]))
    n[-1] /= 1 - np.exp(-z[-1])
    return n, (n * np.exp(-z * SPAWN_TIME)) @ REPROD, (n * f * LANDED / z * (1 - np.exp(-z))) @ LANDED_KLB


def as_r(value):
    if isinstance(value, dict):
        return "list(" + ",\n".join(f"{name} = {as_r(part)}" for name, part in value.items()) + ")"
    if isinstance(value, str):
        return f'"{value}"'
    numbers = "c(" + ", ".join(f"{number:.6e}" for number in np.ravel(value, order="F")) + ")"
    return f"structure({numbers}, .Dim = c{np.shape(value)})" if np.ndim(value) == 2 else numbers


def fit(rec_model="BH-steep", top=2.0, step=0.001):
    grid = np.arange(0, top + step / 2, step)
    phi, landings = np.array([per_recruit(f)[1:] for f in grid]).T
    recruits = R0 * (4 * STEEPNESS * BIAS * phi - (1 - STEEPNESS) * phi[0]) / ((5 * STEEPNESS - 1) * phi)
    parms = {"styr": YEARS[0], "endyr": YEARS[-1], "spawn.time": SPAWN_TIME, "R0": R0, "SSB0": R0 * phi[0]}
    if rec_model == "Mean":
        recruits = np.full(len(grid), BIAS * R0)
        parms["Mean.biascorr"] = BIAS
    else:
        parms |= {"BH.steep": STEEPNESS, "BH.biascorr": BIAS, "BH.Phi0": phi[0]}
    ssb, peak, at_40 = recruits * phi, np.argmax(recruits * landings), np.argmin(abs(phi / phi[0] - 0.4))
    parms |= {"Fmsy": grid[peak], "SSBmsy": ssb[peak], "msy.klb": (recruits * landings)[peak], "msst": 0.75 * ssb[peak]}
    parms |= {"F40": grid[at_40], "SSB.F40": ssb[at_40], "msst.F40": 0.75 * ssb[at_40]}
    parms["Fend.Fmsy.mean"] = F[-3:].prod() ** (1 / 3) / grid[peak]

    f = F[:, None] * (LANDED + DISCARDED)
    z, n = M + f, [R0 * per_recruit(F[0])[0]]
    for index in range(len(YEARS) - 1):
        alive = n[-1] * np.exp(-z[index])
        n.append(np.array([R0 * np.exp(0.3 * np.sin(index)), *alive[:-2], alive[-2:].sum()]))
    n = np.array(n)
    landed, discarded = (F[:, None] * part / z * n * (1 - np.exp(-z)) for part in (LANDED, DISCARDED))
    return {
        "info": {"species": "Simulated", "rec.model": rec_model, "units.ssb": "metric tons"},
        "parms": parms,
        "like": {"gradient.max": 1e-5},
        "N.age": n,
        "F.age": f,
        "Z.age": z,
        "sel.age": {"sel.v.wgted.L": LANDED, "sel.v.wgted.D": DISCARDED},
        "t.series": {
            "year": YEARS,
            "F.full": F,
            "recruits": n[:, 0],
            "SSB": (n * np.exp(-z * SPAWN_TIME)) @ REPROD,
            "total.L.klb": landed @ LANDED_KLB,
        },
        "a.series": {
            "age": AGES,
            "wgt.mt": WEIGHT_MT,
            "wholewgt.wgted.L.klb": LANDED_KLB,
            "wholewgt.wgted.D.klb": DISCARDED_KLB,
            "reprod": REPROD,
            "M": M,
        },
        "eq.series": {"F.eq": grid[[0, 1, -1]]},
        "pr.series": {"F.spr": grid, "SPR": phi / phi[0]},
        "CLD.est.mats": {
            "Ln.total": landed,
            "Lw.total": landed * LANDED_KLB,
            "Dn.total": discarded,
            "Dw.total": discarded * DISCARDED_KLB,
        },
    }


def rdat(parts):
    return {"bam.rdat": "### This file written with ADMB2R version 1.15\n" + as_r(parts)}
