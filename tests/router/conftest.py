import pytest

from tests.router.story import Story


@pytest.fixture
def story():
    story = Story()
    yield story
    story.audit()
