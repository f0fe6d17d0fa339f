import os
from pathlib import Path

import pytest
from hypothesis import settings

MODELS = Path(__file__).resolve().parents[2] / "shared" / "models"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def models():
    """The folder of public test models, which lies beside the checkout."""
    if not MODELS.is_dir():
        (pytest.fail if os.environ.get("REQUIRE_MODELS") else pytest.skip)("../shared/models is absent")
    return MODELS


@pytest.fixture(scope="session")
def renderer():
    import viewer

    with viewer.Renderer() as shared:
        yield shared
