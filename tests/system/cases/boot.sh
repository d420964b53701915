# shellcheck shell=bash
# shellcheck disable=SC2016 # commands in single quotes are expanded on the machine
# The one-liner, on machines that have nothing but a way to download.

# shellcheck source=tests/system/helpers/release.sh
source "$SYSTEM/helpers/release.sh"

fresh_machine() {
  release
  machine --no-binary --debian 12 --with 'ca-certificates curl' "$@"
  ONE_LINER="curl -fsSL $RELEASE/install.sh | sh"
}

assert_nothing_installed() {
  assert_equal "$(inside find . -path './.local/*' -type f)" ''
}

test_the_one_liner_shows_the_picker_and_asks_for_the_password_once() {
  fresh_machine --user ask
  # Nothing is ticked at first, so that only what is ticked here is installed.
  expect 0 converse 'tick' $'/ripgrep\r \r' 'Git identity' $'Ada\rada@example.org\r' \
    'to install' y 'Password for ask' $'ask\n' -- BOTSTRAP_CORE_TOOLS=none sh -c "$ONE_LINER"
  assert_equal "$(grep -oi 'password for' <<<"$OUT" | wc -l)" 1
  assert_equal "$(inside cat .config/botstrap/core-tools.env)" BOTSTRAP_CORE_TOOLS=ripgrep
  # Not a login shell, whose Debian profile would add ~/.local/bin by itself.
  expect 0 inside bash -ic 'rg --version && command -v botstrap'
  assert_contains "$OUT" /home/ask/.local/bin/botstrap
}

test_the_headless_form_installs_a_preset_as_root_with_a_noexec_tmp() {
  fresh_machine
  as_root mount -t tmpfs -o noexec tmp /tmp
  echo BOTSTRAP_CORE_TOOLS=ripgrep >"$FILES/team.env"
  expect 0 inside sh -c "$ONE_LINER -s -- install --preset /files/team.env --json"
  assert_tools installed git jq ripgrep
  expect 0 inside bash -lc 'rg --version && botstrap version'
}

test_without_a_terminal_it_installs_only_the_binary_which_can_then_update() {
  fresh_machine --user guest
  expect 0 inside sh -c "$ONE_LINER"
  assert_contains "$ERR" '/home/guest/.local/bin/botstrap install --yes'
  expect 1 inside test -e .config/botstrap
  assert_equal "$(inside ls -A .local/bin)" botstrap
  expect 2 inside sh -c "$ONE_LINER -s -- add 'no such tool'"
  assert_contains "$ERR" 'unknown tool `no such tool`'

  printf '#!/bin/sh\necho botstrap 99.0.0\n' >next
  "$PROJECT/scripts/release" --url "$RELEASE" --out "$SERVED/release" --binary next --version 99.0.0
  expect 0 inside .local/bin/botstrap self-update
  assert_equal "$(inside .local/bin/botstrap version)" 'botstrap 99.0.0'
}

test_a_damaged_release_or_script_installs_nothing() {
  local script=$SERVED/release/install.sh size
  fresh_machine --user guest
  cp "$script" "$FILES/"
  cp "$PROJECT/install/install.sh" "$FILES/unstamped.sh"

  # The last two bytes are the closing brace and its line break.
  size=$(($(wc -c <"$script") - 2))
  inside sh -c 'for cut in $(seq 1 41 "$1") $(seq $(($1 - 40)) "$1"); do
    head -c "$cut" /files/install.sh | sh 2>/dev/null || true
  done' cut "$size"
  assert_lacks "$(<"$WORK/requests.log")" GET

  expect 2 inside sh /files/unstamped.sh
  assert_contains "$ERR" 'not stamped'
  expect 1 inside "BOTSTRAP_RELEASE_URL=$MIRROR/elsewhere" sh /files/install.sh
  assert_contains "$ERR" "cannot download $MIRROR/elsewhere/SHA256SUMS"
  expect 2 as_root HOME=/home/guest SUDO_USER=guest sh /files/install.sh
  assert_contains "$ERR" "root's files"

  printf x | tee -a "$SERVED"/release/botstrap-linux-* >/dev/null
  expect 1 inside sh -c "$ONE_LINER -s -- install --yes"
  assert_contains "$ERR" 'wrong checksum'
  assert_nothing_installed

  for script in "$SERVED"/release/botstrap-linux-*; do printf '#!/bin/sh\nexit 1\n' >"$script"; done
  (cd "$SERVED/release" && sha256sum botstrap-linux-* >SHA256SUMS)
  expect 1 inside sh -c "$ONE_LINER"
  assert_contains "$ERR" 'does not start'
  assert_nothing_installed
}

test_wget_serves_in_place_of_curl() {
  release
  machine --no-binary --debian 12 --user guest --with wget
  expect 0 inside sh -c "wget -qO- $RELEASE/install.sh | sh -s -- version"
  assert_equal "$OUT" "botstrap $(<"$SERVED/release/VERSION")"
}

test_a_copy_with_a_key_takes_only_a_release_that_real_minisign_signed() {
  local key published=$SERVED/release
  serve
  chmod 777 "$SERVED"
  machine --user dev --with "$PREREQUISITES" --mount "$PROJECT:/project" --share "$SERVED:/served"
  expect 0 inside botstrap add --yes apt:minisign
  inside sh -ec 'for name in ours theirs; do minisign -G -W -s $name.key -p $name.pub; done'
  key=$(inside tail -n 1 ours.pub)
  # publish_as VERSION [OPTION...]
  publish_as() {
    printf '#!/bin/sh\necho botstrap %s\n' "$1" | put next 755
    expect 0 inside /project/scripts/release --out /served/release --binary next "${@:2}"
  }
  restore() { inside install -D /usr/local/bin/botstrap copy/botstrap; }
  # shellcheck disable=SC2317 # called through expect
  update() { inside "BOTSTRAP_RELEASE_URL=$MIRROR/release" "BOTSTRAP_RELEASE_KEY=$key" copy/botstrap self-update "$@"; }
  refuses() {
    expect 1 update --allow-downgrade
    assert_contains "$ERR" "$1"
    inside cmp /usr/local/bin/botstrap copy/botstrap
  }
  restore

  publish_as 99.0.0
  refuses 'only a signed release'
  expect 2 inside /project/scripts/sign-release /served/release theirs.key "$key"
  publish_as 99.0.0 --key theirs.key
  refuses 'another key'

  publish_as 0.0.1 --key ours.key
  expect 0 update
  assert_contains "$OUT$ERR" --allow-downgrade
  echo 99.0.0 >"$published/VERSION"
  refuses 'not the one under its signature'
  (cd "$published" && sha256sum VERSION botstrap-linux-* >SHA256SUMS)
  refuses 'does not match its signature'
  expect 1 inside minisign -V -P "$key" -m /served/release/SHA256SUMS

  publish_as 99.0.0 --key ours.key --public-key ours.pub
  echo '# changed' | tee -a "$published"/botstrap-linux-* >/dev/null
  refuses 'wrong checksum'

  publish_as 99.0.0 --key ours.key
  expect 0 inside minisign -V -P "$key" -m /served/release/SHA256SUMS
  assert_contains "$OUT" 'Trusted comment: botstrap 99.0.0'
  expect 0 update
  assert_equal "$(inside copy/botstrap version)" 'botstrap 99.0.0'

  # A copy from before there was a key.
  restore
  key='' expect 0 update
  assert_equal "$(inside copy/botstrap version)" 'botstrap 99.0.0'
}
