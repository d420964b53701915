# shellcheck shell=bash

# Lets podman run on the current machine, which has no systemd.
configure_podman() {
  put /etc/containers/containers.conf <<'TOML'
[containers]
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
TOML
}
