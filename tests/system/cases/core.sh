# shellcheck shell=bash
# The default selection: packages from the real apt, and stand-ins for the publishers' releases.

# core_machine BOX OPTION...: its registry is the built-in one but for the hashes.
core_machine() {
  cp -r "$PROJECT/registry" "$PROJECT/configs" "$FILES"
  # Debian's own Python, which is the one that has python3-yaml.
  /usr/bin/python3 "$SYSTEM/helpers/stand_in_releases.py" "$FILES/registry" "$SERVED"
  machine --env BOTSTRAP_ROOT=/files "$@"
}

# names_where CONDITION: the tools in $OUT for which this jq condition holds.
names_where() {
  jq -r "[.tools[] | select($1) | .name] | join(\" \")" <<<"$OUT"
}

# install_the_core DOWNLOADED: apt must serve every other tool.
install_the_core() {
  expect 0 inside botstrap install --yes --json
  assert_equal "$(names_where '.status != "installed"')" ''
  assert_equal "$(names_where '.key == "linux"')" "$1"
  expect 0 inside botstrap doctor --json
  assert_equal "$(names_where '.status != "present"')" ''
  # In a new login shell, and under the usual names though Debian has others.
  expect 0 inside bash -lc 'bat --version && fd --version && delta --version && yq --version && nvim --version'
}

install_the_core_without_root() {
  expect 0 inside botstrap install --yes --no-sudo --json
  assert_equal "$(names_where '.status == "skipped"')" 'git curl zsh docker'
  assert_equal "$(names_where '.status == "skipped" and (.reason | contains("needs root"))')" 'git curl zsh docker'
  assert_equal "$(names_where '.status == "installed" and .key != "linux"')" ''
  assert_tools installed jq ripgrep neovim yq gum fira-code-nerd-font
  expect 0 inside botstrap doctor --no-sudo --json
  assert_equal "$(names_where '.status != "present"')" 'git curl zsh docker'
  expect 0 inside bash -lc 'rg --version && age-keygen --version'
  # sudo would have worked, and would have left this.
  expect 1 inside test -e /var/lib/apt/lists/lock
}

test_debian_12() {
  core_machine --debian 12 --user dev
  install_the_core \
    'starship zoxide eza mise gh lazygit git-delta curlie zellij fastfetch sops fira-code-nerd-font yq gum'
}

test_debian_13() {
  core_machine --debian 13 --user dev
  install_the_core 'mise gh curlie zellij sops fira-code-nerd-font yq'
  expect 0 inside cc --version
  expect 0 inside botstrap add docker-group
  assert_contains "$(inside id -nG dev)" docker
  expect 0 inside botstrap undo --yes
  assert_lacks "$(inside id -nG dev)" docker
  expect 0 inside docker --version
}

test_debian_12_with_no_sudo() {
  core_machine --debian 12 --user dev
  install_the_core_without_root
}

test_debian_13_with_no_sudo() {
  core_machine --debian 13 --user dev
  install_the_core_without_root
}
