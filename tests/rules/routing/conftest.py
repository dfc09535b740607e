from tests.router.conftest import story

__all__ = ["story"]
