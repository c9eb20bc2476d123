"""Push a JSON array of failures, and retry until it is stored: python push.py PLANT_URL FILE, with TOKEN set."""

import os
import sys
import time
from pathlib import Path

import httpx

ATTEMPTS = 8


def push(plant_url: str, batch: bytes, token: str) -> httpx.Response:
    for attempt in range(ATTEMPTS):
        pause = 2.0**attempt
        try:
            answer = httpx.post(
                f"{plant_url}/failures",
                params={"on_error": "skip", "create_assets": "true"},
                headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
                content=batch,
                timeout=120,
            )
        except httpx.TransportError as error:
            print(f"No answer: {error}", file=sys.stderr)
        else:
            if answer.status_code < 500:
                return answer
            pause = float(answer.headers.get("Retry-After", pause))
        time.sleep(pause)
    raise SystemExit("The service did not take the batch. Keep it, and try again later.")


if __name__ == "__main__":
    result = push(sys.argv[1], Path(sys.argv[2]).read_bytes(), os.environ["TOKEN"])
    print(result.text)
    sys.exit(not result.is_success)
