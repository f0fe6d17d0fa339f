"""Transforms along the paths of a tree that is stored as an array of parents."""

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, as_matrices
from viewer.geometry.inverses import invert_affine


def _path_products(factors: Floats, parents: ArrayLike) -> Floats:
    """Return, for each node, the product of the factors from its root (on the left) down to itself.

    Each round joins a node's stretch of path to the stretch above it, so a tree of depth d takes log2(d) rounds.
    """
    above = np.array(parents, dtype=np.intp)
    if factors.shape != (len(above), 4, 4):
        raise ValueError(f"{len(above)} parents need matrices of shape ({len(above)}, 4, 4), not {factors.shape}")
    wrong = np.flatnonzero((above < -1) | (above >= np.arange(len(above))))
    if len(wrong):
        raise ValueError(f"a parent must come before its child or be -1, but node {wrong[0]} has {above[wrong[0]]}")
    products = np.array(factors, order="C")
    unfinished = np.flatnonzero(above >= 0)
    while len(unfinished):
        ancestors = above[unfinished]
        products[unfinished] = products[ancestors] @ products[unfinished]
        above[unfinished] = above[ancestors]
        unfinished = unfinished[above[unfinished] >= 0]
    return products


def world_from_nodes(parent_from_node: ArrayLike, parents: ArrayLike) -> Floats:
    """Return O1 O2 ... Om (N, 4, 4) for every node. `parents` (N,) has -1 for a root, and parents come first."""
    return _path_products(as_matrices(parent_from_node), parents)


def nodes_from_world(parent_from_node: ArrayLike, parents: ArrayLike) -> Floats:
    """Return Om^-1 ... O1^-1 (N, 4, 4), carried along the same walk; NaN at and below a singular node."""
    transposed = _path_products(invert_affine(parent_from_node).swapaxes(-1, -2), parents)
    return np.ascontiguousarray(transposed.swapaxes(-1, -2))
