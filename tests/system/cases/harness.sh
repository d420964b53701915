# shellcheck shell=bash
# The other cases prove little unless a machine is fresh, sealed off, and has the users it promises.

test_a_machine_keeps_its_changes_to_itself() {
  machine --debian 12 --bare
  expect 0 inside grep -x 'VERSION_ID="12"' /etc/os-release
  expect 127 inside sudo true
  echo kept | put /etc/botstrap-marker
  assert_equal "$(inside cat /etc/botstrap-marker)" kept
  [[ ! -e /etc/botstrap-marker ]] || fail "the file reached the host"
  expect 1 inside touch /files/new
  assert_contains "$ERR" 'Read-only'

  machine --debian 12 --bare
  expect 1 inside test -e /etc/botstrap-marker
}

test_each_user_has_the_promised_rights() {
  machine --user dev
  expect 0 inside sudo -n true
  expect 1 inside --user guest sudo -n true
  expect 1 inside --user ask sudo -n true
  expect 0 converse 'password for ask' $'ask\n' -- --user ask sudo id
  assert_contains "$OUT" 'uid=0(root)'
  expect 125 converse 'never asked' $'\n' -- true
  expect 7 converse ready $'\003' -- sh -c 'trap "exit 7" INT; echo ready; read -r line'
}

test_a_machine_reaches_the_mirror() {
  machine --user dev --with "$PREREQUISITES"
  echo hello | publish https://example.org/greeting
  expect 0 inside curl -fsS "$MIRROR/example.org/greeting"
  assert_equal "$OUT" hello
}
