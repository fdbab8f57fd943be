"""The floor of the virtual clock: each message is made, packed, hashed and read, with no scheduler."""

import hashlib
import time

import msgpack
from with_clew import Count
from work import STAGES, TICKS, publish

if __name__ == "__main__":
    Count.model_rebuild()
    pack, validate, digest = (
        msgpack.Packer().pack,
        Count.__pydantic_validator__.validate_python,
        hashlib.sha256(),
    )
    began = time.perf_counter()
    for n in range(TICKS):
        for _ in range(STAGES - 1):
            body = pack(Count(n=n).__dict__)
            digest.update(body)
            validate(msgpack.unpackb(body))
    publish({"events": STAGES * TICKS / (time.perf_counter() - began)})
