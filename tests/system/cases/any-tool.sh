# shellcheck shell=bash
# A catalogue tool and a named package, through the real apt.
# shellcheck disable=SC2016 # backquotes in a message

test_add_doctor_export_and_undo_on_a_fresh_debian_13() {
  machine --debian 13 --user dev
  expect 0 inside botstrap add tmux apt:sl
  expect 0 inside tmux -V
  expect 0 inside test -x /usr/games/sl
  expect 1 inside botstrap doctor --json
  assert_tools present tmux apt:sl
  assert_contains "$ERR" 'and not with `add`: git, curl, jq.'
  expect 0 inside botstrap search sl
  assert_contains "$OUT" '[x] apt:sl '
  expect 2 inside botstrap add cowsay
  assert_contains "$ERR" 'botstrap add apt:cowsay'
  expect 0 inside botstrap export preset
  assert_contains "$OUT" BOTSTRAP_PACKAGES=apt:sl,tmux
  expect 0 inside botstrap undo --yes
  expect 1 inside test -e /usr/games/sl -o -e /usr/bin/tmux

  expect 1 inside botstrap add apt:sl apt:no-such-package
  expect 0 inside botstrap doctor --fix
  expect 0 inside botstrap doctor
  assert_contains "$OUT" 'apt:sl'
}

test_a_brewfile_installs_and_the_machine_is_captured_for_another() {
  machine --debian 13 --user dev
  printf 'brew "tree"\nbrew "fd" # fd-find here\nbrew "unheard-of"\ncask "iterm2"\n' >"$FILES/Brewfile"
  expect 0 inside botstrap add /files/Brewfile --json
  assert_tools installed tree fd
  assert_tools skipped brew:unheard-of
  expect 0 inside botstrap doctor
  as_root apt-get install -y -qq sl >/dev/null
  inside git config --global user.name 'A User'
  expect 0 inside botstrap import
  assert_lacks "$OUT" 'apt:lib'
  assert_lacks "$OUT" 'apt:bash'
  echo "$OUT" >"$FILES/captured.env"

  machine --debian 13 --user dev --with "$PREREQUISITES"
  expect 0 inside botstrap install --preset /files/captured.env --json
  assert_tools installed tree fd apt:sl
  assert_equal "$(inside git config user.name)" 'A User'
}
