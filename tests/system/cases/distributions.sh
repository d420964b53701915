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

test_with_a_read_only_usr_tools_give_way_and_a_missing_prerequisite_fails() {
  machine --user dev --with "$PREREQUISITES"
  as_root sh -c 'mount --rbind /usr /usr && mount -o remount,bind,ro /usr'
  printf '#!/bin/sh\n' | publish https://vendor.example/demo
  local download='download: {url: "https://vendor.example/demo", bin: demo}'
  mkdir "$FILES/registry"
  cat >"$FILES/registry/core.yaml" <<YAML
tools:
  - {name: demo, description: d, verify: demo, install: {linux-apt: {package: sl}, linux: {$download, needs: [curl]}}}
  - {name: needy, description: d, verify: needy, install: {linux: {$download, needs: [sl]}}}
  - {name: packaged, description: d, verify: sl, requires: [demo], install: {linux-apt: {package: sl}}}
  - {name: jq, description: d, verify: jq --version, install: {linux-apt: {package: jq}}}
YAML
  local reason='/usr is read-only, so apt cannot change it'
  expect 0 inside botstrap install --yes --root /files --json
  assert_tools installed demo
  assert_json '[.tools[] | select(.status == "skipped") | "\(.name): \(.reason)"] | join(", ")' "needy: $reason, packaged: $reason"
  expect 0 inside botstrap update --tools jq --root /files --json
  assert_json '.tools[0] | "\(.status): \(.reason)"' "skipped: $reason"

  echo 'tools: [{name: base, description: d, verify: sl, install: {linux-apt: {package: sl}}}]' >"$FILES/registry/prerequisites.yaml"
  expect 1 inside botstrap install --yes --root /files --json
  assert_tools failed base
}
