"""A float64 ray caster that shares no code with the renderer: the truth that pixels are judged by."""

from typing import NamedTuple

import numpy as np

_BLOCK = 16
EDGE = 0.02
"""Within this many pixels of an edge, a rasteriser's sub-pixel grid may choose either side."""


class Hits(NamedTuple):
    depth: np.ndarray
    object_id: np.ndarray
    face_id: np.ndarray
    normal: np.ndarray


def placements(scene):
    """Yield (object id, mesh, world_from_model) for all that is visible."""
    count = 0

    def visit(node, world_from_parent, is_visible):
        nonlocal count
        world_from_node, is_visible = world_from_parent @ node.transform, is_visible and node.visible
        if node.mesh is not None:
            count += 1
            for instance in [np.eye(4)] if node.instances is None else node.instances:
                if is_visible:
                    yield count - 1, node.mesh, world_from_node @ instance
        for child in node.children:
            yield from visit(child, world_from_node, is_visible)

    for root in scene.nodes:
        yield from visit(root, np.eye(4), True)


class Caster:
    """A scene's triangles in a camera's view space. A mesh without normals gets its faces' own."""

    def __init__(self, scene, camera, section=None):
        self.camera, self.section = camera, section
        rotation, pieces = camera.view_from_world[:3, :3], []
        for number, mesh, matrix in placements(scene):
            linear, count = matrix[:3, :3], len(mesh.triangles)
            triangles = mesh.triangles[:, ::-1] if np.linalg.det(linear) < 0 else mesh.triangles
            corners = (mesh.positions.astype(float) @ linear.T + (matrix[:3, 3] - camera.eye))[triangles]
            if mesh.normals is None:
                flat = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
                normals = np.repeat(flat[:, None], 3, axis=1)
            else:
                normals = (mesh.normals @ np.linalg.inv(linear))[triangles]
            sides = np.array([material.double_sided for material in mesh.materials or [mesh.material]])
            two_sided = sides[np.zeros(count, int) if mesh.material_ids is None else mesh.material_ids[:count]]
            pieces.append((corners @ rotation.T, normals, np.full(count, number), np.arange(count), two_sided))
        self.corners, self.normals, self.objects, self.faces, self.two_sided = map(
            np.concatenate, zip(*pieces, strict=True)
        )

    def along(self, origins, directions, chosen=None, *, is_clipped=False):
        """Return the first hits of view-space rays (N, 3), among the chosen triangles."""
        chosen = np.arange(len(self.corners)) if chosen is None else chosen
        count = len(origins)
        hits = Hits(np.full(count, np.inf), np.full(count, -1), np.full(count, -1), np.zeros((count, 3)))
        corners = self.corners[chosen]
        starts, ends = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
        # Pluecker's side test: a ray passes through a triangle when it passes all three edges the same way round.
        edges = np.concatenate([np.cross(starts, ends), ends - starts], axis=2)
        sides = np.concatenate([directions, np.cross(origins, directions)], axis=1) @ edges.transpose(1, 2, 0)
        is_front = (sides <= 0).all(axis=0)
        is_back = (sides >= 0).all(axis=0)
        ray, face = np.nonzero((is_front != is_back) & (is_front | self.two_sided[chosen] | bool(self.section)))
        a, b, c = np.moveaxis(corners[face], 1, 0)
        plane = np.cross(b - a, c - a)
        reach = (plane * (a - origins[ray])).sum(axis=1) / (plane * directions[ray]).sum(axis=1)
        points = np.column_stack([origins[ray] + reach[:, None] * directions[ray], np.ones(len(ray))])
        clip = points @ self.camera.clip_from_view.T
        kept = np.abs(clip[:, 2]) <= clip[:, 3] if is_clipped else reach > 0
        if self.section:
            kept &= points @ self.camera.world_from_view.T @ self.section >= 0
        order = np.flatnonzero(kept)[np.argsort(-reach[kept])]  # the nearest is written last
        ray, face = ray[order], face[order]
        normals = np.einsum("cn,ncx->nx", -sides[:, ray, face], self.normals[chosen[face]])
        hits.depth[ray], hits.normal[ray] = -points[order, 2], normals / np.linalg.norm(normals, axis=1)[:, None]
        hits.object_id[ray], hits.face_id[ray] = self.objects[chosen[face]], self.faces[chosen[face]]
        return hits

    def through(self, pixels):
        """Return the hits through pixels (N, 2), as the camera's textbook matrix has them."""
        matrix, size = self.camera.clip_from_view, np.array(self.camera.size)
        ndc = (2 * pixels / size - 1) * (1, -1)
        across, upward = matrix[0] - ndc[:, :1] * matrix[3], matrix[1] - ndc[:, 1:] * matrix[3]
        directions = np.cross(across[:, :3], upward[:, :3])
        directions /= -directions[:, 2:]
        system = np.stack([across[:, :2], upward[:, :2]], axis=1)
        starts = np.linalg.solve(system, -np.stack([across[:, 3:], upward[:, 3:]], axis=1))[..., 0]
        origins = np.column_stack([starts, np.zeros(len(pixels))])

        clip = self.corners @ matrix[:, :3].T + matrix[:, 3]
        is_ahead = (clip[..., 3] > 0).all(axis=1)
        seen = clip[..., :2] / np.where(is_ahead[:, None], clip[..., 3], 1)[..., None]
        low, high = seen.min(axis=1), seen.max(axis=1)
        blocks = (pixels // _BLOCK) @ (1, 1e6)
        hits = self.along(origins, directions, np.empty(0, int))
        for block in np.unique(blocks):
            rays = np.flatnonzero(blocks == block)
            overlaps = ((low <= ndc[rays].max(axis=0)) & (high >= ndc[rays].min(axis=0))).all(axis=1)
            found = self.along(origins[rays], directions[rays], np.flatnonzero(overlaps | ~is_ahead), is_clipped=True)
            for whole, part in zip(hits, found, strict=True):
                whole[rays] = part
        return hits

    def picture(self):
        width, height = self.camera.size
        hits = self.through(pixel_centers(self.camera.size).reshape(-1, 2))
        return Hits(*(values.reshape(height, width, *values.shape[1:]) for values in hits))


def pixel_centers(size):
    return np.stack(np.meshgrid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5), axis=-1)


def unclipped(camera):
    """Return the camera with any near or far that was left open put out of the way."""
    return camera.fitted(1e-9, 1e12, smallest_ratio=1e-22) if not camera.lens.is_parallel else camera.fitted(0, 1e7)


def check_ids(frame, scene, camera, section=None):
    """Assert that each pixel shows the face that its ray meets, or at an edge its neighbour.

    Return the true picture, and where the frame shows the same face.
    """
    caster = Caster(scene, unclipped(camera), section)
    truth = caster.picture()
    differs = (frame.object_id != truth.object_id) | (frame.face_id != truth.face_id)
    pixels = pixel_centers(camera.size)[differs]
    assert len(pixels) < 0.02 * differs.size, f"ids differ at {len(pixels)} pixels"
    turns = np.arange(16) * np.pi / 8
    ring = np.concatenate([radius * np.column_stack([np.cos(turns), np.sin(turns)]) for radius in (EDGE, EDGE / 5)])
    nearby = caster.through((pixels + ring[:, None]).reshape(-1, 2))
    objects, faces = nearby.object_id.reshape(len(ring), -1), nearby.face_id.reshape(len(ring), -1)
    is_edge = ((objects != truth.object_id[differs]) | (faces != truth.face_id[differs])).any(axis=0)
    is_excused = is_edge & (objects == frame.object_id[differs]).any(axis=0)
    assert is_excused.all(), f"ids differ away from any edge, at {pixels[~is_excused][:5].tolist()}"
    same = ~differs & (truth.object_id >= 0)
    assert same.sum() > 50, "too little is in the picture to judge it"
    return truth, same


def check_frame(frame, scene, camera, section=None, *, normal_tolerance=1e-3):
    """Assert that ids, depth and normals are those of the ray cast."""
    truth, same = check_ids(frame, scene, camera, section)
    errors = np.abs(frame.depth[same] / truth.depth[same] - 1)
    assert np.quantile(errors, 0.99) <= 1e-6, "depth differs"
    assert errors.max() <= 1e-4, "depth differs"
    assert np.abs(frame.normal[same] - truth.normal[same]).max() <= normal_tolerance, "normals differ"
    empty = frame.object_id < 0
    assert (frame.depth[empty] == np.inf).all()
    assert not frame.normal[empty].any()
    return truth, same
