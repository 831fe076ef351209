"""Edits a report and mends its hashes, as someone covering their tracks would."""

import hashlib
import json

from addt_kit.report.manifest import fingerprint


def reseal(folder, edit=lambda manifest: None):
    manifest = json.loads((folder / "manifest.json").read_bytes())
    for part in ("inputs", "outputs"):
        manifest[part] = {
            name: hashlib.sha256((folder / name).read_bytes()).hexdigest()
            for name in manifest[part]
            if (folder / name).exists()
        }
    edit(manifest)
    manifest["fingerprint"] = fingerprint(manifest, manifest["versions"]["addt_kit"])
    (folder / "manifest.json").write_text(json.dumps(manifest))
    digest = hashlib.sha256((folder / "manifest.json").read_bytes()).hexdigest()
    (folder / "manifest.sha256").write_bytes(f"{digest}  manifest.json\n".encode())


def resealed(folder, name, edit):
    document = json.loads((folder / name).read_bytes())
    edit(document)
    (folder / name).write_text(json.dumps(document))
    reseal(folder)
