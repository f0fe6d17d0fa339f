"""One program opening one model and drawing it, in a process of its own. speed.py runs this and reads its JSON.

Each contender is a function that imports its library, opens the file and returns `draw(eye, time)`, which gives the
colour as an array. Anti-aliasing is off where it can be, and lighting is the program's default.
"""

import json
import math
import resource
import sys
import time

FOV_Y_DEGREES = 45
KEY = (1.0, 0.0, 1.0)  # the peers' background, by which their silhouettes are found


def frustum(job):
    import viewer

    scene, renderer = viewer.load(job["path"]), viewer.Renderer()
    lens = viewer.Perspective(fov_y_degrees=FOV_Y_DEGREES)

    def draw(eye, seconds):
        camera = viewer.Camera.look_at(eye, job["target"], lens=lens, size=job["size"])
        return renderer.render(scene, camera, samples=1, time=seconds).color

    return draw


def f3d(job):
    import f3d
    import numpy as np

    engine = f3d.Engine.create_egl()
    engine.options["render.background.color"] = KEY
    engine.window.size = tuple(job["size"])
    engine.scene.add(job["path"])
    camera = engine.window.camera

    def draw(eye, seconds):
        if seconds is not None:
            engine.scene.animation.load_time(seconds)
        camera.state = f3d.CameraState(eye, job["target"], (0, 1, 0), FOV_Y_DEGREES)
        image = engine.window.render_to_image()
        return np.frombuffer(image.content, np.uint8).reshape(image.height, image.width, -1)[::-1]

    return draw


def pyvista(job):
    import pyvista as pv

    plotter = pv.Plotter(off_screen=True, window_size=job["size"])
    plotter.disable_anti_aliasing()
    plotter.set_background(KEY)
    if job["one_mesh"]:
        # For one plain mesh this is PyVista's quicker way, both to open and to draw.
        data = pv.read(job["path"])
        while isinstance(data, pv.MultiBlock):
            data = data[0]
        data.set_active_scalars(None)
        plotter.add_mesh(data)
    else:
        plotter.import_gltf(job["path"])

    def draw(eye, seconds):
        plotter.camera_position = [eye, job["target"], (0, 1, 0)]
        plotter.camera.view_angle = FOV_Y_DEGREES
        plotter.reset_camera_clipping_range()
        plotter.render()
        return plotter.screenshot(return_img=True)

    return draw


def pyrender(job):
    import numpy as np
    import pyrender
    import trimesh

    scene = pyrender.Scene.from_trimesh_scene(trimesh.load(job["path"], force="scene"), bg_color=KEY)
    camera = scene.add(pyrender.PerspectiveCamera(yfov=math.radians(FOV_Y_DEGREES), znear=0.05 * job["distance"]))
    scene.add(pyrender.DirectionalLight(intensity=3), parent_node=camera)
    renderer = pyrender.OffscreenRenderer(*job["size"])

    def draw(eye, seconds):
        scene.set_pose(camera, _world_from_view(np, eye, job["target"]))
        return renderer.render(scene)[0]

    return draw


def bare(job):
    """One unlit, back-face-culled draw call of the merged geometry, and one read."""
    import moderngl
    import numpy as np
    import trimesh

    mesh = trimesh.load(job["path"], force="scene", process=False).to_mesh()
    ctx = moderngl.create_standalone_context(backend="egl")
    program = ctx.program(
        "#version 330\nuniform mat4 m; in vec3 p; void main() { gl_Position = m * vec4(p, 1); }",
        "#version 330\nout vec4 c; void main() { c = vec4(1); }",
    )
    vertices, indices = ctx.buffer(np.asarray(mesh.vertices, "f4")), ctx.buffer(np.asarray(mesh.faces, "u4"))
    array = ctx.vertex_array(program, [(vertices, "3f", "p")], indices)
    target = ctx.simple_framebuffer(tuple(job["size"]))
    target.use()
    ctx.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
    (width, height), focal = job["size"], 1 / math.tan(math.radians(FOV_Y_DEGREES / 2))
    near = 0.05 * job["distance"]
    projection = np.array([[focal * height / width, 0, 0, 0], [0, focal, 0, 0], [0, 0, -1, -2 * near], [0, 0, -1, 0]])

    def draw(eye, seconds):
        program["m"].write((projection @ np.linalg.inv(_world_from_view(np, eye, job["target"]))).T.astype("f4", "C"))
        target.clear(*KEY)
        array.render()
        pixels = np.empty((height, width, 4), np.uint8)
        target.read_into(pixels, components=4)
        return pixels[::-1, :, :3]

    return draw


def _world_from_view(np, eye, target):
    back = np.subtract(eye, target) / math.dist(eye, target)
    right = np.array([back[2], 0, -back[0]]) / math.hypot(back[0], back[2])
    return np.vstack([np.column_stack([right, np.cross(back, right), back, eye]), (0, 0, 0, 1)])


def eye_at(step, target, distance):
    azimuth, elevation = 0.5 + 0.21 * step, 0.3
    direction = (math.sin(azimuth) * math.cos(elevation), math.sin(elevation), math.cos(azimuth) * math.cos(elevation))
    return tuple(center + distance * along for center, along in zip(target, direction, strict=True))


def peak_megabytes():
    try:  # getrusage would count the parent's memory at the fork
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1e3
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main():
    job = json.loads(sys.argv[2])
    start = time.perf_counter()
    draw = {"Frustum": frustum, "F3D": f3d, "PyVista": pyvista, "pyrender": pyrender, "bare draw": bare}[sys.argv[1]](
        job
    )
    picture = draw(eye_at(0, job["target"], job["distance"]), 0.0 if job["animated"] else None).copy()
    first_seconds, frames = time.perf_counter() - start, []
    while len(frames) < job["frames"] and (len(frames) < 7 or sum(frames) < job["seconds"]):
        step = len(frames) + 1
        start = time.perf_counter()
        draw(eye_at(step, job["target"], job["distance"]), step / 20 % 2 if job["animated"] else None)
        frames.append(time.perf_counter() - start)
    result = {"first_seconds": first_seconds, "frame_seconds": frames, "megabytes": peak_megabytes()}

    import numpy as np

    is_key = (np.abs(picture[..., :3] - 255 * np.array(KEY)) < 128).all(axis=2)
    np.save(job["silhouette"], picture[..., 3] > 0 if sys.argv[1] == "Frustum" else ~is_key)
    print("\n" + json.dumps(result))


if __name__ == "__main__":
    main()
