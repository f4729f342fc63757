"""The pretrained models: which they are, where they lie, and fetching them."""

import errno
import hashlib
import io
import logging
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from ..errors import SetupError
from ..folders import cache_folder
from ..formats.files import scratch_folder
from ..types import Progress, StrPath, no_progress

VARIABLE = "BPI_MODELS"
BUNDLED = Path(__file__).parents[2] / "models"
"""Where an extension's zip has them."""

_IN_REPOSITORY = "model.safetensors"
_OFFLINE = f"or run `bpi models -o DIR` on another machine, and set {VARIABLE} to a copy of DIR"


@dataclass(frozen=True)
class Model:
    repository: str
    """On Hugging Face."""
    revision: str
    sha256: str
    size: int
    """In bytes."""

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    @property
    def file(self) -> str:
        return f"{self.name}.safetensors"


DINO = Model(
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    88_249_960,
)
SAM = Model(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
)
MODELS = (DINO, SAM)


def models_folder() -> Path:
    """The user's choice, or else the extension's own, or else the one that we download to."""
    if chosen := os.environ.get(VARIABLE):
        return Path(chosen).expanduser()
    return BUNDLED if BUNDLED.is_dir() else cache_folder() / "models"


def read_weights(model: Model, progress: Progress = no_progress) -> bytes:
    """The model's file, checked: the graphs hold bare offsets into it. Fetched if need be."""
    path = models_folder() / model.file
    if data := _checked(model, path):
        return data
    cause = "is damaged or of another version" if os.path.isfile(path) else "is missing"
    if os.environ.get(VARIABLE):
        raise SetupError(
            f"{path}: the model {cause}; fill the folder with `bpi models -o`, or unset {VARIABLE}"
        )
    if path.parent == BUNDLED:
        raise SetupError(f"{path}: the model {cause}; install Photo Box again")
    return _store(model, path, progress)


def fetch_if_missing(model: Model, progress: Progress) -> None:
    """Ahead of `read_weights`, for a caller who wants to see the download's progress."""
    if not os.path.isfile(models_folder() / model.file):
        read_weights(model, progress)


def fetch_models(folder: StrPath | None = None, *, progress: Progress = no_progress) -> Path:
    """Have every model in this folder, or else where it will be looked for. Returns the folder."""
    for model in MODELS:
        if folder is None:
            read_weights(model, progress)
        elif not _checked(model, path := Path(folder, model.file)):
            _store(model, path, progress)
    return models_folder() if folder is None else Path(folder)


def _checked(model: Model, path: Path) -> bytes | None:
    try:
        data = path.read_bytes() if path.stat().st_size == model.size else b""
    except OSError:
        return None
    return data if hashlib.sha256(data).hexdigest() == model.sha256 else None


def _store(model: Model, path: Path, progress: Progress) -> bytes:
    """Copy or download the model. The file appears whole and checked, or not at all."""
    needed = f"{model.size / 1e6:.0f} MB"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(path.parent).free < model.size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        with scratch_folder(path.parent) as scratch:
            fresh = scratch / _IN_REPOSITORY
            if data := _checked(model, models_folder() / model.file):
                fresh.write_bytes(data)
            else:
                _download(model, scratch, progress)
                data = _checked(model, fresh)
            if not data:
                raise SetupError(f"{model.repository} arrived damaged; try again, {_OFFLINE}")
            os.replace(fresh, path)
    except OSError as error:
        raise SetupError(
            f"{path.parent}: cannot store {model.name} ({error.strerror}); it needs {needed} there,"
            f" or in another folder, filled by `bpi models -o DIR` and named by {VARIABLE}"
        ) from None
    return data


def _download(model: Model, folder: Path, progress: Progress) -> None:
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    stage = f"Downloading {model.name}"
    progress(stage, 0.0)
    try:
        from huggingface_hub import hf_hub_download
        from tqdm import tqdm
    except ImportError as error:
        raise SetupError(f"cannot download the models ({error}); install Photo Box again") from None

    class Bar(tqdm):
        def __init__(self, **options: object) -> None:
            super().__init__(**options | {"file": io.StringIO(), "disable": False})

        def update(self, n: float = 1) -> None:
            self.n += n
            progress(stage, min(self.n / model.size, 1.0))

    log = logging.getLogger("huggingface_hub")
    level = log.level
    log.setLevel(logging.ERROR)  # It warns of each retry.
    try:
        hf_hub_download(
            model.repository,
            _IN_REPOSITORY,
            revision=model.revision,
            local_dir=folder,
            token=False,
            tqdm_class=Bar,
        )
    except Exception as error:  # Those of its transports share no other base.
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EACCES, errno.EROFS):
            raise
        raise SetupError(
            f"cannot download {model.repository} from Hugging Face ({_cause(error)});"
            f" check the connection and try again, {_OFFLINE}"
        ) from None
    finally:
        log.setLevel(level)


def _cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")[:100]
