import argparse
from dataclasses import fields

import numpy as np
import pytest

from viewer import Environment, Look
from viewer.cli.look_flags import add_look_flags, look_from_flags

EVERY_FLAG = (
    "--shading clay --background ff0000 --background-bottom white --exposure 2 --environment-strength 3 "
    "--light-rotation -40 --edges --grid --ground-shadow --ambient-occlusion --no-scene-lights "
    "--light-follows-camera --point-size 5 --line-width 4 --section 0 -1 0 2"
)


def look(text, base=None):
    parser = argparse.ArgumentParser()
    add_look_flags(parser)
    return look_from_flags(parser.parse_args(text.split()), base or Look())


def test_every_field_has_a_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sky.hdr").write_bytes(b"#?RADIANCE\n\n-Y 1 +X 1\n\x80\x80\x80\x82")
    changed = look(f"{EVERY_FLAG} --environment sky.hdr")
    assert [field.name for field in fields(Look) if getattr(changed, field.name) == field.default] == []
    assert (changed.background, changed.section) == ((1, 0, 0, 1), (0, -1, 0, 2))
    assert changed.environment.image.tolist() == [[[2, 2, 2]]]


def test_flags_change_a_base_both_ways_and_leave_the_rest():
    base = look(EVERY_FLAG, Look(environment=Environment(np.ones((1, 2, 3)))))
    assert look("", base) == base
    changed = look("--no-grid --scene-lights --background black --environment studio", base)
    assert (changed.grid, changed.scene_lights, changed.edges) == (False, True, True)
    assert (changed.background_bottom, changed.environment) == (None, None)


@pytest.mark.parametrize("text", ["--exposure nan", "--background plaid", "--section 0 0 0 1", "--point-size 0"])
def test_a_bad_value_is_named(text):
    with pytest.raises(ValueError, match=text.split()[0][2:].replace("-", "_")):
        look(text)
