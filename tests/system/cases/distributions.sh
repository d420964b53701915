# shellcheck shell=bash
# Systems that are not Debian, Fedora or Arch by name. Each is Debian with another os-release.

become() {
  printf '%s\n' "$@" | put /etc/os-release
}

test_a_derivative_or_an_unknown_system_with_apt_is_served_by_apt() {
  machine --user dev --with "$PREREQUISITES"
  become ID=linuxmint 'ID_LIKE="ubuntu debian"'
  expect 0 inside botstrap add age --json
  assert_json '.tools[] | select(.name == "age") | "\(.status) \(.key)"' 'installed linux-apt'
  become ID=homemade
  expect 0 inside botstrap plan --json
  assert_json .platform linux-apt
  become ID=manjaro ID_LIKE=arch
  expect 0 inside botstrap plan --json
  assert_json .platform linux-pacman
}

test_with_no_known_manager_and_no_bash_the_rest_is_skipped_with_its_reason() {
  machine --bare
  become ID=void
  as_root rm /usr/bin/apt-get /usr/bin/bash
  mkdir "$FILES/registry"
  cat >"$FILES/registry/core.yaml" <<'YAML'
tools:
  - {name: packaged, description: d, category: c, install: {linux-apt: {package: sl}}, verify: 'false'}
  - {name: scripted, description: d, category: c, install: {linux: touch ~/scripted}, verify: test -e ~/scripted}
YAML
  expect 0 inside botstrap install --yes --root /files --json
  assert_json .platform linux
  assert_tools installed scripted
  assert_json '.tools[0] | "\(.status): \(.reason)"' 'skipped: nothing for linux'
}
