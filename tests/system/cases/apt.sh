# shellcheck shell=bash
# A small preset from the built-in registry, through the real apt.

# shellcheck source=tests/system/helpers/apt-preset.sh
source "$SYSTEM/helpers/apt-preset.sh"

test_debian_12_as_a_sudo_user() {
  machine --debian 12 --user dev
  install_and_update_the_preset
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
