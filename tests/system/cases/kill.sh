# shellcheck shell=bash
# `kill -9` at every write of an install in turn.

test_a_kill_at_any_write_loses_nothing() {
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace"
  mkdir -p "$FILES/registry" "$FILES/configs"
  echo ours >"$FILES/configs/a.conf"
  cat >"$FILES/registry/core.yaml" <<'YAML'
tools:
  - name: a
    description: Leaves a mark
    install: {all: touch ~/a.installed}
    uninstall: {all: rm ~/a.installed}
    verify: test -e ~/a.installed
    configure: configs/a.conf -> ~/.a.conf
YAML
  cp "$SYSTEM/helpers/kill-at-each-write.sh" "$FILES"
  expect 0 inside BOTSTRAP_ROOT=/files BOTSTRAP_GIT_NAME=New bash /files/kill-at-each-write.sh
  assert_contains "$OUT" 'write: survived'
}
