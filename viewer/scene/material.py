"""Surfaces, in glTF's terms. Both classes are immutable: change one with `dataclasses.replace`."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from viewer.scene.changes import locked_copy, read_only

Wrap = Literal["repeat", "clamp", "mirror"]
Filter = Literal["nearest", "linear"]
AlphaMode = Literal["opaque", "mask", "blend"]

TEXTURE_SLOTS = ("base_color", "metallic_roughness", "specular_glossiness", "normal", "occlusion", "emissive")


@dataclass(frozen=True, eq=False)
class Texture:
    """An image and the way it is sampled. (u, v) = (0, 0) is the image's top-left corner.

    `image` is uint8, (H, W), (H, W, 3) or (H, W, 4). Textures that hold the same read-only array share its upload.
    `uv_transform` is the top two rows of a 3x3 matrix that acts on (u, v, 1). `mipmap=None` turns mipmaps off.
    """

    image: NDArray[np.uint8]
    _: KW_ONLY
    uv_set: int = 0
    uv_transform: tuple[tuple[float, float, float], tuple[float, float, float]] = ((1, 0, 0), (0, 1, 0))
    wrap_u: Wrap = "repeat"
    wrap_v: Wrap = "repeat"
    magnify: Filter = "linear"
    minify: Filter = "linear"
    mipmap: Filter | None = "linear"

    def __post_init__(self) -> None:
        image = np.asarray(self.image)
        if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (3,), (4,)) or not image.size:
            raise ValueError(
                f"a texture must be uint8, (H, W), (H, W, 3) or (H, W, 4), not {image.dtype} {image.shape}"
            )
        object.__setattr__(self, "image", locked_copy(image, np.uint8))
        for wrap in (self.wrap_u, self.wrap_v):
            _check_choice("a wrap mode", wrap, get_args(Wrap))
        for choice in (self.magnify, self.minify, self.mipmap or "linear"):
            _check_choice("a filter", choice, get_args(Filter))
        if self.uv_set < 0:
            raise ValueError(f"uv_set must not be negative, not {self.uv_set}")
        rows = tuple(_numbers("a row of uv_transform", row, 3) for row in self.uv_transform)
        if len(rows) != 2:
            raise ValueError(f"uv_transform must have 2 rows, not {len(rows)}")
        object.__setattr__(self, "uv_transform", rows)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, image=read_only(state["image"]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Material:
    """glTF's metallic-roughness material. Colours are linear; each factor multiplies its texture.

    Giving `specular` selects the specular-glossiness model: `base_color` is then the diffuse colour and the glossiness
    is `1 - roughness`.
    """

    name: str = ""
    base_color: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    metallic: float = 0.0
    roughness: float = 0.5
    emissive: tuple[float, ...] = (0.0, 0.0, 0.0)
    specular: tuple[float, ...] | None = None
    base_color_texture: Texture | None = None
    metallic_roughness_texture: Texture | None = None
    specular_glossiness_texture: Texture | None = None
    normal_texture: Texture | None = None
    occlusion_texture: Texture | None = None
    emissive_texture: Texture | None = None
    normal_scale: float = 1.0
    occlusion_strength: float = 1.0
    alpha_mode: AlphaMode = "opaque"
    alpha_cutoff: float = 0.5
    double_sided: bool = True
    unlit: bool = False

    def __post_init__(self) -> None:
        base_color = (*_numbers("base_color", self.base_color, 3, 4), 1.0)[:4]
        specular = None if self.specular is None else _numbers("specular", self.specular, 3)
        self.__dict__.update(base_color=base_color, emissive=_numbers("emissive", self.emissive, 3), specular=specular)
        for texture in self.textures:
            if texture is not None and not isinstance(texture, Texture):
                raise ValueError(f"a material's image must be wrapped in a viewer.Texture, not {texture!r:.40}")
        factors = (self.metallic, self.roughness, self.normal_scale, self.occlusion_strength, self.alpha_cutoff)
        if not all(abs(value) < 1e30 for value in (*base_color, *self.emissive, *(specular or ()), *factors)):
            raise ValueError(f"material {self.name!r} has a factor that is NaN or infinite")
        _check_choice("alpha_mode", self.alpha_mode, ("opaque", "mask", "blend"))

    @property
    def textures(self) -> tuple[Texture | None, ...]:
        """The textures, in the order of TEXTURE_SLOTS."""
        return (
            self.base_color_texture,
            self.metallic_roughness_texture,
            self.specular_glossiness_texture,
            self.normal_texture,
            self.occlusion_texture,
            self.emissive_texture,
        )


def _numbers(name: str, values: Any, *counts: int) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) not in counts:
        raise ValueError(f"{name} must be {' or '.join(map(str, counts))} numbers, not {values!r:.80}")
    return numbers


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


# A mesh with no material shows its vertex colours as they are, or else a grey that stands out on white and on black.
PLAIN = Material(base_color=(0.55, 0.57, 0.6), roughness=0.45)
VERTEX_COLORED = Material(roughness=0.6)
