"""Fails if anything in a released Rust API is gone or has changed. Usage: api.py RELEASED.json PRESENT.json

Both files are rustdoc's JSON, from one compiler.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# What a caller cannot tell: where an item is defined, what its arguments are called, and its members, which are
# compared one by one.
UNSEEN = {"id", "impls", "items", "implementations", "variants", "fields", "provided_trait_methods", "has_body"}


def plain(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {own: plain(item, own) for own, item in value.items() if own not in UNSEEN}
    if isinstance(value, list):
        return [plain(item[1] if key == "inputs" and isinstance(item, list) else item, key) for item in value]
    if key == "tuple" and isinstance(value, int):
        return "public"
    return value.rsplit("::", 1)[-1] if key == "path" else value


def promises(index: dict[str, Any], number: int, owner: str) -> Iterator[str]:
    if (item := index.get(str(number))) is None:
        return
    ((kind, inner),) = item["inner"].items()
    name = f"{owner}::{item['name']}" if item["name"] else owner
    if kind == "use":
        yield from promises(index, inner["id"], owner)
    elif kind == "impl" and inner["trait"]:
        if not inner["blanket_impl"] and not inner["is_negative"]:
            yield f"{owner} is {json.dumps(plain(inner['trait']))}"
    elif isinstance(inner, dict):
        if kind not in ("impl", "module"):
            yield f"{name}: {kind} {json.dumps(plain(inner['type'] if kind in ('constant', 'assoc_const') else inner))}"
        form = inner["kind"] if isinstance(inner.get("kind"), dict) else {}
        fields = form.get("plain") or form.get("struct") or {}
        members = fields.get("fields", []) + inner.get("variants", [])
        if members and "non_exhaustive" not in str(item["attrs"]) and not fields.get("has_stripped_fields"):
            yield f"{name} has only {[index[str(member)]['name'] for member in members]}"
        if kind == "trait":
            required = [index[str(member)] for member in inner["items"]]
            yield f"{name} needs {[own['name'] for own in required if not own['inner'].get('function', {}).get('has_body')]}"
        for member in members + form.get("tuple", []) + inner.get("items", []) + inner.get("impls", []):
            yield from promises(index, member, name)


def read(path: str) -> set[str]:
    crate = json.loads(Path(path).read_text())
    return set(promises(crate["index"], crate["root"], ""))


if __name__ == "__main__":
    released, present = read(sys.argv[1]), read(sys.argv[2])
    print(*sorted(released - present), f"{len(released & present)} of {len(released)} promises are kept", sep="\n")
    sys.exit(len(released) < 100 or bool(released - present))
