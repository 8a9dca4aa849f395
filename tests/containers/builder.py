"""Carries out the Dockerfile in root file systems of its own, with bubblewrap in place of an engine."""

import os
import re
from pathlib import Path

from tests.containers.dockerfile import PROJECT, Settings, instructions, options_and_words, run

# How this machine reaches its package registry and the model hub. Only RUN gets these.
NETWORK_FILES = ("/etc/resolv.conf", "/etc/hosts", "/etc/ssl/certs", "/etc/pip.conf")
NETWORK_VARIABLES = re.compile(r"PIP_\w+|HF_\w+|SSL_CERT_\w+|\w+_CA_BUNDLE|\w+_proxy", re.IGNORECASE)
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def assemble_base(folder):
    """In place of python:3.11-slim-bookworm: the same Debian, with Debian's own Python 3.11."""
    if not folder.exists():
        packages = "--include=python3,python3-venv,python-is-python3,ca-certificates"
        run("debootstrap", "--variant=minbase", packages, "bookworm", folder)
    return folder


class Image(Settings):
    """An unknown instruction is an error."""

    def __init__(self, base, folder):
        self._folder, self._base = folder, base
        self._stages, self.arguments = {}, {}

    def build(self):
        for name, value in instructions():
            if name not in ("COMMENT", "EXPOSE"):
                getattr(self, f"_{name.lower()}")(value)
        return self

    def sandbox(self, variables, *options, is_read_only=False):
        """The start of a command line that runs a program in the image, as root."""
        settings = [word for pair in variables.items() for word in ("--setenv", *pair)]
        files = [
            "--ro-bind" if is_read_only else "--bind",
            self.root,
            "/",
            "--dev",
            "/dev",
            "--proc",
            "/proc",
        ]
        process = ["--unshare-pid", "--die-with-parent", "--chdir", self.workdir, "--clearenv", *settings]
        return ["bwrap", *files, "--perms", "1777", "--tmpfs", "/dev/shm", *process, *options]

    def inside(self, path, root=None):
        return (root or self.root) / Path(self.workdir, path).relative_to("/")

    def _from(self, value):
        parent, _, name = value.partition(" AS ")
        source, variables = self._stages.get(parent, (self._base, {"PATH": PATH}))
        self.root, self.variables, self.workdir = self._folder / (name or "image"), dict(variables), "/"
        run("cp", "-a", source, self.root)
        self._stages[name] = self.root, self.variables

    def _workdir(self, value):
        self.workdir = value
        self.inside(value).mkdir(parents=True, exist_ok=True)

    def _copy(self, value):
        options, (*sources, target) = options_and_words(value)
        for source in sources:
            origin = (
                self.inside(source, self._stages[options["from"]][0])
                if "from" in options
                else PROJECT / source
            )
            to = self.inside(target) / (source if target.endswith("/") else "")
            to.parent.mkdir(parents=True, exist_ok=True)
            run("cp", "-a", origin, to)
            run("chown", "-hR", "{0}:{0}".format(options.get("chown", 0)), to)

    def _run(self, value):
        machine = {name: setting for name, setting in os.environ.items() if NETWORK_VARIABLES.fullmatch(name)}
        network = [word for file in NETWORK_FILES for word in ("--ro-bind-try", file, file)]
        variables = machine | {"HOME": "/root"} | self.variables
        run(*self.sandbox(variables, *network), "sh", "-c", value, umask=0o022)

    def _volume(self, value):
        self.volume = value
