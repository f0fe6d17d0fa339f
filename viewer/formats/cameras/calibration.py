"""Calibrations as OpenCV's FileStorage and ROS write them: intrinsics, and rarely a pose."""

import re
from typing import Any

import numpy as np

from viewer.camera import Camera, Distortion, Fisheye, RadialTangential, Size
from viewer.formats.cameras.numbers import is_true, numbers, picture_size
from viewer.formats.cameras.reconstruction import Reconstruction, at

# FileStorage has no fixed keys. These are the usual ones, in lower case and without underscores.
_MATRIX = ("cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "mtx", "k", "m")
_DISTORTION = ("distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "distortion", "dist", "d")
_PLAIN_MODELS = ("plumbbob", "rationalpolynomial", "radtan", "none", "")
_FISHEYE_MODELS = ("equidistant", "fisheye")
_LARGEST_TEXT = 16 << 20


def parse_yaml(text: str) -> Any:
    """Return the first YAML document as plain text, lists and dicts. Tags are ignored, so nothing is ever run."""
    import yaml

    if len(text) > _LARGEST_TEXT:
        raise ValueError("it is too large to be a calibration")
    # OpenCV's "%YAML:1.0" is not YAML, and older versions leave out the "---" that a directive needs.
    hint = "; indent it with spaces, not tabs" if "\n\t" in text else ""
    text = re.sub(r"^%YAML.*", "", text, flags=re.MULTILINE).replace("\t", "    ").replace("\xa0", " ")
    try:
        return next((document for document in yaml.load_all(text, Loader=yaml.BaseLoader) if document), None)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"it is neither JSON nor YAML: {error.problem}{line}{hint}") from None
    except yaml.YAMLError:
        raise ValueError("it is not a camera file: it is not text") from None


def _folded(key: str) -> str:
    return re.sub(r"[ _.-]", "", key).lower()


def _first(values: dict[str, Any], keys: tuple[str, ...], suffix: str = "") -> str | None:
    return next((key + suffix for key in keys if key + suffix in values), None)


def read(document: dict[str, Any], *, name: str, size: Size | None) -> Reconstruction | None:
    """Return the one camera of a calibration, or the two of a stereo one; None if it has no camera matrix."""
    values = {_folded(key): value for key, value in document.items()}
    if _first(values, _MATRIX):
        posed = "rvec" in values and "tvec" in values
        label = values.get("cameraname")
        camera = _camera(values, "", size, ("rvec", "tvec") if posed else None)
        return Reconstruction({label if label and isinstance(label, str) else name: camera}, posed=posed)
    if _first(values, _MATRIX, "1") and _first(values, _MATRIX, "2"):
        posed = "r" in values and "t" in values
        left, right = _camera(values, "1", size, None), _camera(values, "2", size, ("r", "t") if posed else None)
        return Reconstruction({"left": left, "right": right}, posed=posed)
    return None


def _camera(values: dict[str, Any], suffix: str, size: Size | None, pose_keys: tuple[str, str] | None) -> Camera:
    K = np.reshape(numbers(values[_first(values, _MATRIX, suffix) or ""], "the camera matrix", (9,)), (3, 3))
    R, t = np.eye(3), [0.0, 0.0, 0.0]
    if pose_keys:
        entries = np.array(numbers(values[pose_keys[0]], "the rotation", (3, 9)))
        R = entries.reshape(3, 3) if len(entries) == 9 else entries
        t = numbers(values[pose_keys[1]], "the translation", (3,))
    return Camera.from_opencv(K=K, R=R, t=t, size=_size(values, size), distortion=_distortion(values, suffix))


def _size(values: dict[str, Any], fallback: Size | None) -> Size:
    for prefix in ("image", "", "camera"):
        if f"{prefix}width" in values and f"{prefix}height" in values:
            return picture_size(values[f"{prefix}width"], values[f"{prefix}height"])
    if key := _first(values, ("imagesize", "resolution", "cameraresolution", "size")):
        return picture_size(*numbers(values[key], "the image size", (2,)))
    if fallback is None:
        raise ValueError("it has no image_width and image_height: give the size (size=, or --size)")
    return fallback


def _distortion(values: dict[str, Any], suffix: str) -> Distortion | None:
    stated = values.get("distortionmodel", "")
    if not isinstance(stated, str):
        raise ValueError("distortion_model must be a name")
    model = _folded(stated)
    if model not in _PLAIN_MODELS + _FISHEYE_MODELS:
        known = "plumb_bob, rational_polynomial, equidistant"
        raise ValueError(f"the distortion model {stated:.40} is not supported; these are: {known}")
    key = _first(values, _DISTORTION, suffix)
    if key is None and (unread := [key for key in values if "dist" in key and key != "distortionmodel"]):
        raise ValueError(f"{unread[0]!r:.40} may be the distortion: if so, call it distortion_coefficients")
    with at("the distortion"):
        coefficients = numbers(values[key], "it", (0, 4, 5, 8, 12, 14)) if key else []
        if model in _FISHEYE_MODELS or is_true(values.get("fisheyemodel")):
            return Fisheye(coefficients if any(coefficients[4:]) else coefficients[:4] or [0.0] * 4)
        return RadialTangential(coefficients) if coefficients else None
