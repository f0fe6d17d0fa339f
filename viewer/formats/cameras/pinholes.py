"""Lenses to and from the intrinsics of COLMAP and transforms.json, whose pixel centres are on halves."""

from collections.abc import Mapping

from viewer.camera import Calibrated, Camera, Distortion, Fisheye, RadialTangential

_RADIAL_TANGENTIAL = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
_FISHEYE = ("k1", "k2", "k3", "k4")


def lens_from_parameters(values: Mapping[str, float], *, fisheye: bool) -> Calibrated:
    """Return the lens of fx, fy (or f), cx, cy and whichever of k1 to k6, p1 and p2 are there."""
    distortion: Distortion
    if fisheye:
        distortion = Fisheye([values.get(name, 0.0) for name in _FISHEYE])
    else:
        coefficients = [values.get(name, 0.0) for name in _RADIAL_TANGENTIAL]
        distortion = RadialTangential(coefficients[: 8 if any(coefficients[5:]) else 5 if coefficients[4] else 4])
    fx, fy = (values["f"],) * 2 if "f" in values else (values["fx"], values["fy"])
    return Calibrated(fx=fx, fy=fy, cx=values["cx"] - 0.5, cy=values["cy"] - 0.5, distortion=distortion)


def parameters_of(camera: Camera) -> tuple[str, dict[str, float]]:
    """Return the name of the COLMAP model that holds a camera's lens, and its parameters in COLMAP's order."""
    (fx, skew, cx), (_, fy, cy), _ = camera.to_opencv()["K"].tolist()
    if abs(skew) > 1e-12 * fx:
        raise ValueError(f"this format has no skew, and the camera's is {skew}")
    if fx <= 0 or fy <= 0:
        raise ValueError("this format cannot hold a lens that mirrors the picture")
    values, model = {"fx": fx, "fy": fy, "cx": cx + 0.5, "cy": cy + 0.5}, camera.distortion
    if model is None:
        return "PINHOLE", values
    if isinstance(model, Fisheye):
        return "OPENCV_FISHEYE", values | dict(zip(_FISHEYE, model.coefficients, strict=True))
    if any(model.coefficients[8:]):
        raise ValueError("this format has no thin-prism or tilt coefficients")
    count = 8 if any(model.coefficients[4:]) else 4
    values |= dict(zip(_RADIAL_TANGENTIAL[:count], model.coefficients + (0.0,) * 4, strict=False))
    return "FULL_OPENCV" if count == 8 else "OPENCV", values
