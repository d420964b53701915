# shellcheck shell=bash
# shellcheck disable=SC2016 # package scripts are expanded on the machine
# The real apt and dpkg in trouble, on a small repository of our own.

# shellcheck source=tests/system/helpers/apt-repository.sh
source "$SYSTEM/helpers/apt-repository.sh"

refreshes() {
  grep -c 'GET /debs/./InRelease' "$WORK/requests.log"
}

transactions() {
  inside grep -c '^Commandline: .*apt-get .*one' /var/log/apt/history.log
}

test_neighbours_share_one_refresh_and_one_transaction() {
  package one 1.0 && package two 1.0 && package three 1.0
  machine_with one two three
  expect 0 botstrap add one two
  assert_equal "$(refreshes) $(transactions)" '1 1'
  assert_contains "$(inside cat /var/log/apt/history.log)" 'one two'
  expect 0 botstrap add three
  assert_equal "$(refreshes)" 1
  as_root rm /usr/bin/two
  expect 0 botstrap doctor --fix
  assert_tools installed two
}

test_an_unknown_or_broken_package_harms_only_its_own_tool() {
  package one 1.0 && package two 1.0
  package bad-script 1.0 DEBIAN/postinst $'#!/bin/sh\nexit 1'
  package bad-needs 1.0 DEBIAN/control 'Depends: nothing-has-this'
  machine_with one unknown bad-script bad-needs two
  expect 1 botstrap install --yes
  assert_tools installed one two
  assert_tools failed bad-script bad-needs
  assert_tools skipped unknown
  assert_json '.tools[1].reason' 'apt has no package unknown'
}

test_stale_lists_and_a_broken_source_are_survived() {
  package one 1.0
  machine_with one
  echo "deb [trusted=yes] $MIRROR/gone ./" | put /etc/apt/sources.list.d/gone.list
  as_root apt-get update || true
  package one 2.0
  expect 0 botstrap install --yes
  assert_contains "$ERR" 'could not refresh all its lists'
  assert_equal "$(inside one) $(refreshes)" '2.0 2'
}

test_update_does_not_call_a_tool_the_newest_when_no_server_answers() {
  package one 1.0
  machine_with one
  expect 0 botstrap install --yes
  expect 1 inside http_proxy=http://127.0.0.1:9 botstrap update --tools --root /files --json
  assert_tools failed one
  assert_contains "$OUT" 'Failed to fetch'
}

test_a_repository_that_a_snippet_adds_serves_the_tools_below_it() {
  package one 1.0 && package two 1.0
  mv "$REPOSITORY" "$SERVED/vendor"
  package zero 1.0
  machine_with zero "add-it='echo deb [trusted=yes] \$BOTSTRAP_MIRROR/vendor ./ | sudo tee /etc/apt/sources.list.d/v.list && sudo ln -s /bin/true /usr/bin/add-it'" two
  expect 0 botstrap install --yes
  assert_tools installed zero add-it two
}

test_a_held_lock_is_waited_for_visibly_and_not_for_ever() {
  package one 1.0 && package two 1.0
  package slow 1.0 DEBIAN/postinst $'#!/bin/sh\ntouch /tmp/held; until [ -e /tmp/go ]; do sleep 0.1; done'
  machine_with one two
  sed -i 's/name: two,/name: two, timeout: 4,/' "$FILES/registry/core.yaml"
  as_root apt-get update
  as_root apt-get install -y slow &
  eventually inside test -e /tmp/held
  expect 1 botstrap add two
  assert_contains "$OUT" "gave up waiting for apt's lock"
  botstrap add one 2>"$WORK/said" &
  eventually grep -q "waiting up to .* for apt's lock" "$WORK/said"
  inside touch /tmp/go
  wait $!
}

test_nothing_prompts_and_an_edited_config_file_stays() {
  local asks=$'#!/bin/sh\n[ "$DEBIAN_FRONTEND" = noninteractive ]' name
  publish_both() {
    for name in one two; do
      package "$name" "$1" DEBIAN/postinst "$asks" DEBIAN/conffiles "/etc/$name" "etc/$name" "theirs $1"
    done
  }
  publish_both 1.0
  machine_with one "two='sudo apt-get install -y two'}, update: {all: 'sudo apt-get install -y two'"
  expect 0 botstrap install --yes
  as_root sh -c 'echo mine | tee /etc/one /etc/two'
  publish_both 2.0
  expect 0 botstrap update --tools
  assert_tools updated one two
  assert_equal "$(inside sh -c 'one; two; cat /etc/one /etc/two' | xargs)" '2.0 2.0 mine mine'
}

test_an_interrupt_lets_dpkg_finish_and_a_killed_dpkg_is_mended() {
  local waits=$'#!/bin/sh\necho $PPID >/tmp/dpkg; until [ -e /tmp/go ]; do sleep 0.1; done'
  package one 1.0 DEBIAN/postinst "$waits" && package two 1.0 DEBIAN/postinst "$waits"
  machine_with one two
  expect 130 inside sh -c 'echo $$ >pid; exec botstrap add one --root /files' &
  eventually inside test -e /tmp/dpkg
  inside sh -c 'kill -INT $(cat pid)'
  eventually grep -q 'letting the package transaction finish' "$WORK/stderr"
  inside touch /tmp/go
  wait $!
  assert_contains "$(<"$WORK/stderr")" 'its package is installed, but not verified'
  assert_equal "$(as_root dpkg --audit)" ''
  expect 0 botstrap doctor

  as_root rm /tmp/go /tmp/dpkg
  as_root apt-get install -y two || true &
  eventually inside test -s /tmp/dpkg
  as_root sh -c 'kill -KILL $(cat /tmp/dpkg); touch /tmp/go; rm /usr/bin/one'
  wait $!
  expect 0 botstrap add one
  assert_equal "$(as_root dpkg --audit)" ''
}

test_remove_refuses_to_take_other_packages_and_spares_other_installers() {
  package one 1.0 && package two 1.0 && package user 1.0 DEBIAN/control 'Depends: one'
  machine_with one two
  printf '#!/bin/sh\necho 0.1\n' | put /usr/local/bin/two 755
  expect 0 botstrap install --yes
  as_root apt-get install -y user
  expect 2 botstrap remove one
  assert_contains "$ERR" 'would also remove user'
  expect 0 botstrap update --tools two
  assert_tools skipped two
  as_root apt-get remove -y user
  expect 0 botstrap remove one two
  assert_tools removed one
  assert_tools skipped two
  assert_equal "$(inside sh -c 'command -v one; two')" 0.1
}

test_a_vendor_repository_is_added_once_with_its_own_key() {
  package one 1.0 && package two 1.0
  sign_repository
  serve
  local repository="repository: {name: vendor, url: '$MIRROR/debs', key: 'https://vendor.example/key', suite: ./}"
  machine_with "one={package: one, $repository}" "two={package: two, $repository}"
  as_root rm /etc/apt/sources.list
  expect 0 botstrap install --yes
  assert_tools installed one two
  assert_equal "$(inside ls /etc/apt/sources.list.d)" vendor.sources
  assert_contains "$(inside cat /etc/apt/sources.list.d/vendor.sources)" 'Signed-By: /etc/apt/keyrings/'
}

test_a_held_package_stays_as_it_is() {
  package one 1.0 && package lib 1.0 && package two 1.0
  machine_with one 'two={package: [two, lib]}'
  expect 0 botstrap add one
  as_root sh -c 'apt-get install -y lib && apt-mark hold one lib'
  package one 2.0 && package lib 2.0
  expect 0 botstrap update --tools one
  assert_json '.tools[0] | "\(.status): \(.reason)"' 'skipped: one is held by apt-mark hold'
  expect 0 botstrap add two
  expect 0 botstrap remove one
  assert_contains "$OUT" 'it stays installed: one is held'
  assert_equal "$(inside sh -c 'one; lib; two' | xargs)" '1.0 1.0 1.0'
}

test_a_repository_can_have_the_files_that_its_vendors_installer_writes() {
  local list=/etc/apt/sources.list.d/vendor.list keyring=/usr/share/keyrings/vendor.asc
  package one 1.0
  sign_repository
  serve
  local repository="name: vendor, url: '$MIRROR/debs', key: 'https://vendor.example/key', suite: ./, keyring"
  machine_with "one={package: one, repository: {$repository: $keyring}}" \
    "astray={package: one, repository: {$repository: /usr/share/keyrings/../astray.asc}}"
  as_root rm /etc/apt/sources.list
  expect 1 botstrap add astray
  assert_contains "$OUT" 'its `keyring` must be'

  expect 0 botstrap add one
  assert_equal "$(inside grep -v '^#' "$list")" "deb [signed-by=$keyring] $MIRROR/debs ./"
  expect 0 botstrap remove one
  expect 1 inside test -e "$list" -o -e "$keyring"

  # A key that was there before is used, and stays.
  put "$keyring" <"$SERVED/vendor.example/key"
  expect 0 botstrap add one
  expect 0 botstrap remove one
  expect 0 inside test ! -e "$list" -a -e "$keyring"
}

test_a_sudo_rule_for_apt_alone_is_enough_for_packages() {
  local rule
  package one 1.0 DEBIAN/postinst $'#!/bin/sh\necho "$DEBIAN_FRONTEND" >/tmp/frontend' && package two 1.0
  machine_with one "two='sudo apt-get install -y two'" "further='sudo touch /usr/bin/further'"
  for rule in NOPASSWD: NOPASSWD:SETENV:; do
    echo "dev ALL=(root) $rule /usr/bin/apt-get" | put /etc/sudoers.d/dev 440
    expect 0 botstrap add one
    expect 0 botstrap remove one
  done
  assert_equal "$(inside cat /tmp/frontend)" noninteractive
  expect 1 botstrap add two further
  assert_tools installed two
  assert_contains "$OUT" 'this needs root, but sudo allows only apt-get without a password'

  # With a password the step keeps the terminal, on which debconf must not wait for an answer.
  package one 2.0 DEBIAN/templates $'Template: one/sure\nType: boolean\nDescription: Sure?' \
    DEBIAN/postinst $'#!/bin/sh\n. /usr/share/debconf/confmodule\ndb_input critical one/sure\ndb_go\nexit 0'
  printf '#!/bin/sh\n[ "$1" = --version ] || touch /tmp/dialog\n' | put /usr/bin/whiptail 755
  echo 'ask ALL=(root) /usr/bin/apt-get' | put /etc/sudoers.d/ask 440
  as_root sh -c 'gpasswd --delete ask sudo && apt-get update'
  expect 1 converse 'Password for ask' $'ask\n' -- --user ask botstrap add one further --root /files
  assert_contains "$OUT" 'sudo allows only apt-get, and this takes more'
  expect 1 inside test -e /tmp/dialog
  assert_equal "$(inside one)" 2.0
}
