from contextlib import contextmanager

import pytest

import tailkit as tk


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as a file."""

    def read(content, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tk.load(path, *arguments, **options)

    return read


@pytest.fixture
def refuses():
    """Expect a refusal with this code and these words."""

    @contextmanager
    def refuses(code, match=None):
        with pytest.raises(tk.TailError, match=match) as caught:
            yield
        assert caught.value.code == code

    return refuses


@pytest.fixture
def warns():
    """Expect one TailWarning, with this code and these words."""

    @contextmanager
    def warns(code, match=None):
        with pytest.warns(tk.TailWarning, match=match) as caught:
            yield
        assert [each.message.code for each in caught] == [code]

    return warns
