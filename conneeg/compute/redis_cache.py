"""A Flask-Caching backend on Redis, for several hosts. Only a server that is set up for it imports this."""

import logging
import re
import time
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache
from redis import Redis, RedisError
from redis import TimeoutError as RedisTimeoutError
from redis.backoff import NoBackoff
from redis.retry import Retry

_NAMESPACE = "conneeg:"
_TIMEOUT_SECONDS = 2
_PAUSE_SECONDS = 30

logger = logging.getLogger(__name__)


class RedisCache(BaseCache):
    """Keeps bytes. Redis itself limits them, by `maxmemory` with the policy `allkeys-lru`.

    Flask-Caching's own backend unpickles whatever it finds, and its `add` sets the expiry in a second
    step, so a process that dies in between would hold its claim for ever.
    """

    def __init__(self, url: str) -> None:
        super().__init__(default_timeout=0)
        self._paused_until = 0.0
        self._redis: Any = Redis.from_url(
            url,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 1),
        )
        try:
            memory = self._redis.info("memory")
        except RedisError as error:
            logger.warning(
                "Redis cannot be used (%s). Results are not shared until it can.", type(error).__name__
            )
        else:
            if not (memory.get("maxmemory") and memory.get("maxmemory_policy", "").startswith("allkeys")):
                logger.warning("Redis will fill up: set its maxmemory, and maxmemory-policy to allkeys-lru.")

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "RedisCache":
        return cls(config["CACHE_REDIS_URL"])

    def get(self, key: str) -> bytes | None:
        return self.get_many(key)[0]

    def get_many(self, *keys: str) -> list[bytes | None]:
        return list(self._ask("mget", [_NAMESPACE + key for key in keys]))

    def has(self, key: str) -> bool:
        return bool(self._ask("exists", _NAMESPACE + key))

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        return bool(self._ask("set", _NAMESPACE + key, value, ex=timeout or None))

    def add(self, key: str, value: bytes, timeout: Any = None) -> bool:
        return bool(self._ask("set", _NAMESPACE + key, value, ex=timeout or None, nx=True))

    def delete(self, key: str) -> bool:
        return bool(self._ask("delete", _NAMESPACE + key))

    def delete_prefix(self, prefix: str) -> None:
        pattern = re.sub(r"[\\*?\[\]]", r"\\\g<0>", _NAMESPACE + prefix) + "*"
        with self._redis.pipeline(transaction=False) as pipeline:
            for key in self._redis.scan_iter(pattern, count=1000):
                pipeline.unlink(key)
            pipeline.execute()

    def clear(self) -> bool:
        self.delete_prefix("")
        return True

    def close(self) -> None:
        self._redis.close()

    def _ask(self, command: str, *arguments: object, **options: object) -> Any:
        """One request reads thousands of keys, and must not wait out a silent host for each."""
        if time.monotonic() < self._paused_until:
            raise RedisTimeoutError
        try:
            return getattr(self._redis, command)(*arguments, **options)
        except RedisTimeoutError:
            self._paused_until = time.monotonic() + _PAUSE_SECONDS
            raise
