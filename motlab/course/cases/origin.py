"""What a generator draws on."""

import hashlib
import random
from dataclasses import dataclass
from pathlib import Path

from motlab.settings import Course


@dataclass(frozen=True)
class Origin:
    course: Course
    data: Path  # the folder being built, whose clips are already there
    key: str | None = None  # the course key; None for the public cases

    @property
    def public(self) -> bool:
        return self.key is None

    def seed(self, purpose: str) -> int:
        """Hashed, so that knowing one hidden case tells nothing of the key or of the others."""
        return int.from_bytes(hashlib.sha256(f"{self.key}/{purpose}".encode()).digest()[:16])

    def random(self, purpose: str) -> random.Random:
        return random.Random(self.seed(purpose))
