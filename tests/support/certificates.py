"""A plant's own certificate authority, and a server's certificate from it."""

from pathlib import Path
from typing import NamedTuple

import trustme


class Issued(NamedTuple):
    ca_file: Path
    cert_file: Path
    key_file: Path

    @property
    def settings(self):
        return {"tls_cert_file": self.cert_file, "tls_key_file": self.key_file}

    @property
    def variables(self):
        return {f"OUTFALL_{name.upper()}": str(path) for name, path in self.settings.items()}


def issue(folder, *hosts, **dates):
    folder.mkdir(parents=True, exist_ok=True)
    authority, issued = trustme.CA(), Issued(folder / "ca.pem", folder / "cert.pem", folder / "key.pem")
    leaf = authority.issue_cert(*(hosts or ["outfall.plant.example"]), **dates)
    authority.cert_pem.write_to_path(issued.ca_file)
    issued.cert_file.write_bytes(leaf.cert_chain_pems[0].bytes() + authority.cert_pem.bytes())
    leaf.private_key_pem.write_to_path(issued.key_file)
    return issued
