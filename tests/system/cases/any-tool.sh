# shellcheck shell=bash
# A catalogue tool and a named package, through the real apt.

test_add_doctor_export_and_undo_on_a_fresh_debian_13() {
  machine --debian 13 --user dev
  expect 0 inside botstrap add tmux apt:sl
  expect 0 inside tmux -V
  expect 0 inside test -x /usr/games/sl
  expect 0 inside botstrap search sl
  assert_contains "$OUT" '[x] apt:sl '
  expect 2 inside botstrap add cowsay
  assert_contains "$ERR" 'botstrap add apt:cowsay'
  expect 0 inside botstrap export preset
  assert_contains "$OUT" 'tmux,apt:sl'
  expect 0 inside botstrap undo --yes
  expect 1 inside test -e /usr/games/sl -o -e /usr/bin/tmux

  expect 1 inside botstrap add apt:sl apt:no-such-package
  expect 0 inside botstrap doctor --fix
  expect 0 inside botstrap doctor
  assert_contains "$OUT" 'apt:sl'
}
