# shellcheck shell=bash
# Services under a live systemd, which is booted from the machine's own files.

boot() {
  as_root systemd-nspawn --directory /mnt --bind /usr/local/bin/botstrap --bind /files --register=no \
    --keep-unit --private-network --link-journal=no --console=pipe --boot </dev/null &>>"$WORK/boot.log" &
  booted=$!
  eventually as_dev systemctl --user is-active --quiet default.target 2>/dev/null
}

# in_system COMMAND...: runs in the namespaces of that systemd.
in_system() {
  # shellcheck disable=SC2016 # expanded on the machine
  as_root sh -c 'exec nsenter --target "$(pgrep --oldest --exact systemd)" --mount --pid --net --ipc "$@"' sh "$@"
}

as_dev() {
  in_system setpriv --reuid dev --regid dev --init-groups \
    env HOME=/home/dev XDG_RUNTIME_DIR=/run/user/1000 BOTSTRAP_ROOT=/files "$@"
}

is_running() {
  as_dev botstrap service status --json | jq -e '.services[0].status == "running"' >/dev/null
}

test_an_enabled_service_starts_at_boot_and_stops_with_its_unit() {
  machine --with 'dbus dbus-user-session libpam-systemd procps systemd systemd-container systemd-sysv'
  defer tail -n 20 "$WORK/boot.log"
  mkdir "$FILES/registry"
  cat >"$FILES/registry/core.yaml" <<'YAML'
tools:
  - {name: idler, description: d, category: c, install: {all: 'true'}, verify: 'true', service: {command: [sleep, '1000']}}
YAML
  put /var/lib/systemd/linger/dev </dev/null
  as_root mount --bind / /mnt
  boot
  expect 0 as_dev botstrap add idler
  expect 0 as_dev botstrap service enable idler
  expect 0 as_dev systemctl --user is-enabled botstrap-idler

  in_system systemctl poweroff || true
  wait "$booted"
  boot
  eventually is_running
  expect 0 as_dev systemctl --user stop botstrap-idler
  expect 1 as_root pgrep --full '^[a-z/]*sleep 1000$'
  expect 0 as_dev botstrap service disable idler
  expect 4 as_dev systemctl --user is-enabled botstrap-idler
}
