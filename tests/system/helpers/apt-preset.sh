# shellcheck shell=bash
# The life of a three-tool preset on the current machine, which must be fresh.

deb_version() {
  # shellcheck disable=SC2016 # a format for dpkg, not for the shell
  inside dpkg-query --show --showformat '${Version}' "$1"
}

# downgrade PACKAGE COMMAND: replaces the package by a version 0.1, whose command says "outdated".
downgrade() {
  local tree=$WORK/outdated-$1
  install -D /dev/stdin "$tree/usr/bin/$2" <<<$'#!/bin/sh\necho outdated 0.1'
  install -D -m 644 /dev/stdin "$tree/DEBIAN/control" <<CONTROL
Package: $1
Version: 0.1
Architecture: $(inside dpkg --print-architecture)
Maintainer: botstrap tests
Description: an old release
CONTROL
  dpkg-deb --build "$tree" "$FILES/$1.deb"
  as_root dpkg --install "/files/$1.deb"
}

install_and_update_the_preset() {
  local command history current
  echo BOTSTRAP_CORE_TOOLS=ripgrep,fzf,age >"$FILES/preset.env"
  expect 127 inside rg --version

  expect 0 inside botstrap install --preset /files/preset.env --json
  assert_tools installed ripgrep fzf age
  assert_json '[.tools[].key] | unique | join(" ")' linux-apt
  for command in rg fzf age git curl jq; do
    expect 0 inside "/usr/bin/$command" --version
  done
  expect 0 inside botstrap doctor

  history=$(inside cat /var/log/dpkg.log)
  expect 0 inside botstrap install --preset /files/preset.env --json
  assert_json '[.tools[].status] | unique | join(" ")' present
  assert_equal "$(inside cat /var/log/dpkg.log)" "$history"

  current=$(deb_version ripgrep)
  downgrade ripgrep rg
  downgrade tree tree
  expect 0 inside botstrap update --tools --json
  assert_tools updated ripgrep
  assert_equal "$(deb_version ripgrep)" "$current"
  assert_contains "$(inside rg --version)" ripgrep
  # Also out of date, but not selected.
  assert_equal "$(deb_version tree)" 0.1
}
