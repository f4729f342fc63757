"""Finding and fetching the pretrained models, against a hub of our own on this machine."""

import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from bpi import api
from bpi.engine.perception import models
from bpi.engine.perception.models import DINO, MODELS, read_weights


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        model = next(each for each in MODELS if f"{each.repository}/resolve/" in self.path)
        self.server.asked.append((self.path, self.headers.get("Authorization")))
        self.send_response(403 if self.server.fault == "refused" else 200)
        self.send_header("X-Repo-Commit", model.revision)
        self.send_header("ETag", f'"{model.sha256}"')
        self.send_header("Content-Length", str(model.size))
        self.end_headers()
        return model

    def do_GET(self):
        if "/resolve/" not in self.path:
            return self.send_error(404)
        data = read_weights(self.do_HEAD())
        faulty = {"cut off": b"", "wrong": data[:-1] + bytes([data[-1] ^ 1])}
        self.wfile.write(faulty.get(self.server.fault, data))

    def log_message(self, *_):
        pass


@pytest.fixture
def hub():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.fault, server.asked = None, []
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def bpi_at(hub, tmp_path):
    """Runs the command for a user who has nothing cached."""

    def run(*arguments, **variables):
        ours = {"HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "BPI_MODELS": ""}
        ours |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "HF_HOME"), str(tmp_path / "home"))
        command = [sys.executable, "-m", "bpi.cli", *map(str, arguments)]
        environment = os.environ | ours | {"BPI_CACHE": "off"} | variables
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_a_model_is_fetched_on_first_use_and_mended_when_damaged(hub, bpi_at, corridor, tmp_path):
    job = "infer", corridor.photo, "-o", tmp_path / "out"
    assert bpi_at(*job, HF_TOKEN="private").returncode == 0
    assert set(hub.asked) == {
        (f"/{DINO.repository}/resolve/{DINO.revision}/model.safetensors", None)
    }
    (stored,) = (tmp_path / "home").rglob("*.safetensors")
    stored.write_bytes(b"cut")
    assert bpi_at(*job).returncode == 0
    assert stored.stat().st_size == DINO.size


@pytest.mark.parametrize(
    ("fault", "words"),
    [("refused", "cannot download"), ("cut off", "cannot download"), ("wrong", "arrived damaged")],
)
def test_a_failed_download_gets_one_line_and_leaves_nothing(hub, bpi_at, tmp_path, fault, words):
    hub.fault = fault
    result = bpi_at("models", "-o", tmp_path / "models")
    (line,) = (line for line in result.stderr.splitlines() if "Downloading" not in line)
    assert result.returncode == 1
    assert words in line and "bpi models -o" in line
    assert not list((tmp_path / "models").iterdir())


def test_a_folder_of_models_needs_no_network(hub, bpi_at, corridor, tmp_path):
    folder = api.fetch_models(tmp_path / "models")
    assert {path.name for path in folder.iterdir()} == {model.file for model in MODELS}
    job = "infer", corridor.photo, "-o", tmp_path / "out"
    assert bpi_at(*job, BPI_MODELS=str(folder)).returncode == 0
    with (folder / DINO.file).open("r+b") as file:
        file.write(b"other")
    (line,) = bpi_at(*job, BPI_MODELS=str(folder)).stderr.splitlines()
    assert line.startswith(f"bpi: error: {folder / DINO.file}: the model is damaged")
    assert not hub.asked


def test_a_full_disk_is_named_with_the_room_that_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(api.InputError, match=r"No space left on device\); it needs 88 MB"):
        api.fetch_models(tmp_path)


def test_an_extension_never_downloads(tmp_path, monkeypatch):
    monkeypatch.delenv(models.VARIABLE, raising=False)
    monkeypatch.setattr(models, "BUNDLED", tmp_path)
    with pytest.raises(api.InputError, match="is missing; install Photo Box again"):
        read_weights(DINO)
