"""A first, quick view of a trend: a polynomial beside a few steps and spikes.

Flat levels fitted first would follow any slope as a staircase, and a curve fitted first would bend
to any nuisance. Here each step must earn its place with the curve already in the model.
"""

import numpy as np

from .._engine.costs import Floats

_MOST_TERMS = 30


def _forward(target: Floats, curve: Floats, terms: Floats, charge: float) -> list[int]:
    """Add the best term while it saves a good part of its ``charge``."""
    frame = np.linalg.qr(curve)[0]
    target, terms = (
        a - np.einsum("ik,k...->i...", frame, np.einsum("ik,i...->k...", frame, a))
        for a in (target, terms)
    )
    floor = 1e-9 * np.einsum("ij,ij->j", terms, terms).max()
    chosen: list[int] = []
    while len(chosen) < min(_MOST_TERMS, len(target) // 3):
        norms = np.einsum("ij,ij->j", terms, terms)
        savings = np.einsum("i,ij->j", target, terms) ** 2 / norms.clip(floor) * (norms > floor)
        best = int(savings.argmax())
        if savings[best] < charge / 2:  # one edge of a nuisance saves little without the other
            break
        chosen.append(best)
        unit = terms[:, best] / np.sqrt(norms[best])
        target = target - unit * (unit @ target)
        terms = terms - np.outer(unit, np.einsum("i,ij->j", unit, terms))
    return chosen


def _backward(
    target: Floats, curve: Floats, terms: Floats, charge: float
) -> tuple[float, Floats, float]:
    """Drop the terms that do not earn their charge.

    Returns the price, the curve's coefficients, and what the curve saves over its constant.
    """
    kept = curve.shape[1]
    design = np.hstack([curve, terms])
    while True:
        inverse = np.linalg.pinv(np.einsum("ij,ik->jk", design, design), hermitian=True)
        found = inverse @ (design.T @ target)
        losses = found[kept:] ** 2 / np.diag(inverse)[kept:].clip(1e-300)
        if not len(losses) or losses.min() >= charge:
            break
        design = np.delete(design, kept + losses.argmin(), axis=1)
    price = float(np.sum((target - design @ found) ** 2)) + charge * len(losses)
    shape = found[1:kept]
    return price, shape, float(shape @ np.linalg.pinv(inverse[1:kept, 1:kept]) @ shape)


def first_curves(
    values: Floats, roots: Floats, basis: Floats, charges: dict[int, float], penalty: float
) -> list[tuple[Floats, float]]:
    """For each degree in ``charges``, cheapest first: its curve, and the saving net of that.

    ``roots`` standardises ``values``. A step or a spike costs half a ``penalty``, since a segment
    has two ends.
    """
    size = len(values)
    terms = np.hstack([np.tri(size)[:, 1:], np.eye(size)]) * roots[:, None]
    target, found = (values - np.median(values)) * roots, []
    for degree, charge in charges.items():
        curve = basis[:, : degree + 1] * roots[:, None]
        chosen = _forward(target, curve, terms, penalty / 2)
        price, shape, saving = _backward(target, curve, terms[:, chosen], penalty / 2)
        found.append((price + charge, np.r_[0.0, shape], saving - charge))
    return [each[1:] for each in sorted(found, key=lambda each: each[0])]
