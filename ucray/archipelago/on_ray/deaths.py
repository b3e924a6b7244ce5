"""What Ray's long errors say about a dead actor, in a line."""

import re

from ray.exceptions import OutOfMemoryError

from ucray.archipelago.errors import LIKELY_MEMORY


def cause_of_death(error: BaseException, node: str) -> str:
    text = " ".join(str(error).split())
    if isinstance(error, OutOfMemoryError) or "running low on memory" in text:
        return f"was killed by Ray, as node {node} ran out of memory"
    if "SYSTEM_ERROR" in text and "OOM killer" in text:
        return f"was killed or crashed on node {node}; {LIKELY_MEMORY}"
    detail = re.split(r"(?:ip: \S+|namespace: \S+) ", text)[-1]
    return f"died on node {node}: {detail[:300].rstrip('.')}"


def last_line(error: BaseException) -> str:
    return str(getattr(error, "cause", None) or error).strip().splitlines()[-1]
