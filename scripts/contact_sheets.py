"""Draw the public test models beside their reference pictures, on sheets to be judged by eye.

usage: python scripts/contact_sheets.py MODELS_FOLDER OUTPUT_FOLDER [--only WORD]

Ours is on the left of each group. The references were lit by other environments, so colours differ a little.
"""

import argparse
import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageSequence

import viewer

Group = tuple[str, list[Image.Image]]

SHEET_WIDTH, SHEET_HEIGHT, LABEL_HEIGHT = 1920, 1700, 18
BACKGROUND = (120, 128, 140, 255)
MOMENTS = (0.1, 0.35, 0.6, 0.85)
BABYLON_FOV_DEGREES = math.degrees(0.8)


class Sheets:
    def __init__(self, renderer: viewer.Renderer, models: Path, only: str) -> None:
        self.renderer, self.models, self.only = renderer, models, only

    def draw(self, scene: viewer.Scene, camera: viewer.Camera, time: float | None = None) -> Image.Image:
        return Image.fromarray(self.renderer.render(scene, camera, time=time).color)

    def fidelity(self) -> Iterator[Group]:
        folder = self.models / "render-fidelity"
        for case in json.loads((folder / "cameras.json").read_text(encoding="utf-8")):
            if self.only in case["model"]:
                references = [Image.open(folder / name) for name in case["images"][:2]]
                lens = viewer.Perspective(fov_y_degrees=case["vertical_fov_deg"])
                size = references[0].size
                camera = viewer.Camera.look_at(eye=case["eye"], target=case["look_at"], lens=lens, size=size)
                yield case["name"], [self.draw(viewer.load(folder / case["model"]), camera), *references]

    def generated(self) -> Iterator[Group]:
        folder, lens = self.models / "asset-generator", viewer.Perspective(fov_y_degrees=BABYLON_FOV_DEGREES)
        for group in json.loads((folder / "Manifest.json").read_text(encoding="utf-8")):
            for case in group["models"]:
                path = folder / group["folder"] / case["fileName"]
                if case.get("loadable") is False or self.only not in str(path):
                    continue
                scene, eye = viewer.load(path), case["camera"]["translation"]
                camera = viewer.Camera.look_at(eye=eye, target=(0, 0, 0), lens=lens, size=(400, 400))
                references = _frames(path.parent / case["sampleImageName"]) if "sampleImageName" in case else []
                pairs = zip(_times(scene), references or [None], strict=False)
                pictures = [picture for time, theirs in pairs for picture in (self.draw(scene, camera, time), theirs)]
                yield path.stem, [picture for picture in pictures if picture]

    def listed(self, *, is_khronos: bool) -> Iterator[Group]:
        """The manifest's models with no known camera, framed by default, beside a screenshot if there is one."""
        for row in (self.models / "MANIFEST.tsv").read_text(encoding="utf-8").splitlines()[1:]:
            name, kind, _ = row.split("\t")
            if name.startswith("asset-generator") or kind.startswith(("colmap", "nerf")) or self.only not in name:
                continue
            if name.startswith("khronos") == is_khronos:
                try:
                    scene = viewer.load(self.models / name)
                except viewer.ViewerError as error:
                    print(error)
                    continue
                camera = viewer.Camera.framing(scene, size=(400, 400))
                screenshots = sorted((self.models / name).parents[1].glob("screenshot/screenshot.*"))
                pictures = [self.draw(scene, camera, time) for time in _times(scene)]
                yield (
                    "/".join(Path(name).parts[-2:])[-25 * (1 + is_khronos) :],
                    pictures + [_frames(path)[0] for path in screenshots],
                )


def _times(scene: viewer.Scene) -> list[float | None]:
    return [moment * scene.animations[0].duration for moment in MOMENTS] if scene.animations else [None]


def _frames(path: Path) -> list[Image.Image]:
    with Image.open(path) as image:
        frames = [frame.convert("RGBA") for frame in ImageSequence.Iterator(image)]
    return [frames[int(moment * len(frames))] for moment in MOMENTS]


def save(groups: Iterator[Group], stem: Path, cell: int) -> None:
    """Flow the groups onto as many sheets as they need."""
    sheets: list[Image.Image] = []
    x, y = 0, SHEET_HEIGHT
    for label, pictures in groups:
        if x + cell * len(pictures) > SHEET_WIDTH:
            x, y = 0, y + cell + LABEL_HEIGHT
        if y + cell + LABEL_HEIGHT > SHEET_HEIGHT:
            sheets.append(Image.new("RGBA", (SHEET_WIDTH, SHEET_HEIGHT), BACKGROUND))
            x, y = 0, 0
        ImageDraw.Draw(sheets[-1]).text((x + 2, y + 2), label, "white", font_size=13)
        for picture in pictures:
            size = np.maximum(np.array(picture.size) * (cell - 2) // max(picture.size), 1).tolist()
            sheets[-1].alpha_composite(picture.convert("RGBA").resize(size), (x, y + LABEL_HEIGHT))
            x += cell
    for number, sheet in enumerate(sheets, 1):
        sheet.convert("RGB").save(path := f"{stem}-{number}.png")
        print(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("models", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--only", default="", metavar="WORD", help="only models with this in their path")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    with viewer.Renderer() as renderer:
        sheets = Sheets(renderer, args.models, args.only)
        save(sheets.fidelity(), args.output / "fidelity", cell=320)
        save(sheets.generated(), args.output / "generated", cell=192)
        save(sheets.listed(is_khronos=True), args.output / "khronos", cell=192)
        save(sheets.listed(is_khronos=False), args.output / "others", cell=192)


if __name__ == "__main__":
    main()
