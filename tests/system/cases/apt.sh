# shellcheck shell=bash
# A small preset from the built-in registry, through the real apt.

# shellcheck source=tests/system/helpers/apt-preset.sh
source "$SYSTEM/helpers/apt-preset.sh"

test_debian_12_as_a_sudo_user() {
  machine --debian 12 --user dev
  install_and_update_the_preset
}

test_a_new_shell_is_checked_from_a_terminal_where_sudo_wants_a_password() {
  machine --debian 13 --user ask --with "$PREREQUISITES"
  expect 0 converse -- BOTSTRAP_CORE_TOOLS=none botstrap install --yes
  echo 'touch ~/opened' | inside tee -a /home/ask/.bashrc
  expect 0 converse -- botstrap doctor
  assert_lacks "$OUT$ERR" 'could not be checked'
  expect 0 inside test -e /home/ask/opened
}

test_debian_12_as_root_without_sudo() {
  machine --debian 12 --bare
  install_and_update_the_preset
}

test_debian_13_as_a_sudo_user() {
  machine --debian 13 --user dev
  install_and_update_the_preset
}

test_debian_13_as_root_without_sudo() {
  machine --debian 13 --bare
  install_and_update_the_preset
}
