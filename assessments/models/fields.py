"""A field for tables of very many numbers."""

import json
from typing import Any

import msgspec
from django.db import models


class _Encoder(json.JSONEncoder):
    def encode(self, o: Any) -> str:
        return msgspec.json.encode(o).decode()


class _Decoder(json.JSONDecoder):
    def decode(self, s: str, *_: Any, **__: Any) -> Any:
        return msgspec.json.decode(s)


class NumbersField(models.JSONField):
    """Plain JSON, encoded several times as fast as by Django. So the write lock is held more briefly."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(encoder=_Encoder, decoder=_Decoder)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, _, args, kwargs = super().deconstruct()
        del kwargs["encoder"], kwargs["decoder"]
        return name, "django.db.models.JSONField", args, kwargs
