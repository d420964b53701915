# shellcheck shell=bash
# The managers that need no root: the real npm and mise, and a stand-in for brew.

# shellcheck source=tests/system/helpers/managers.sh
source "$SYSTEM/helpers/managers.sh"

test_npm_needs_no_root() {
  # The machine reaches the registry as the host does.
  machine --user guest --with "$PREREQUISITES nodejs" --mount "$(from_npm npm@10.9.2):/opt/npm" \
    --mount /etc/ssl/certs/ca-certificates.crt:/opt/roots.crt --env NODE_EXTRA_CA_CERTS=/opt/roots.crt \
    --env "npm_config_registry=$(npm config get registry)"
  as_root ln -s /opt/npm/bin/npm-cli.js /usr/local/bin/npm
  {
    entry semver all '{npm: semver@^7.5}' 'semver 1.2.3'
    entry unpublished all '{npm: semver@0.0.99}'
  } | registry

  expect 0 botstrap install --yes
  assert_tools installed semver
  assert_tools skipped unpublished
  assert_equal "$(inside .local/bin/semver --increment 1.2.3)" 1.2.4

  inside npm install --global --prefix /home/guest/.local semver@7.5.0
  expect 0 botstrap update --tools semver
  assert_tools updated semver
  assert_lacks "$(inside jq -r .version .local/lib/node_modules/semver/package.json)" 7.5.0

  # A tool's own updater names no prefix. npm finds its settings by the place of Node.
  local node=/home/guest/.local/share/mise/installs/node/1
  inside install -D /usr/bin/node "$node/bin/node"
  inside ln -s "$node/bin/node" .local/bin/node
  expect 0 botstrap update --tools semver
  assert_equal "$(inside .local/bin/node /usr/local/bin/npm prefix --global)" /home/guest/.local

  expect 0 botstrap remove --yes semver
  assert_tools removed semver
  expect 1 inside test -L .local/bin/semver -o -e "$node/etc/npmrc"
}

# mise gets its tool from a local plugin, and runs where there is no network at all.
machine_with_mise() {
  local plugin=.local/share/mise/plugins/demo/bin
  machine --offline --with "$PREREQUISITES" \
    --mount "$(from_npm @jdxcode/mise-linux-x64@2026.9.15)/bin/mise:/usr/local/bin/mise"
  printf '#!/bin/sh\ncat /files/versions\n' | put "$plugin/list-all" 755
  put "$plugin/install" 755 <<'SCRIPT'
#!/bin/sh
printf '#!/bin/sh\necho %s\n' "$ASDF_INSTALL_VERSION" | install -D /dev/stdin "$ASDF_INSTALL_PATH/bin/demo"
SCRIPT
  echo 0.9.0 1.0.0 >"$FILES/versions"
}

test_mise_keeps_the_users_own_lines() {
  local config=.config/mise/config.toml own
  machine_with_mise
  entry demo all '{mise: demo@latest}' '.local/share/mise/installs/demo/1.0.0/bin/demo' | registry

  inside mise use --global demo@0.9.0
  own=$(inside cat "$config")
  expect 0 botstrap install --yes
  assert_tools skipped demo
  assert_contains "$OUT" 'your own demo@0.9.0'
  assert_equal "$(inside cat "$config")" "$own"

  # As the user's dotfiles bring it to a new machine.
  own=$'[tools]\ndemo = ["latest", "0.9.0"]'
  inside mise uninstall demo@0.9.0
  put "$config" <<<"$own"
  expect 0 botstrap install --yes
  assert_tools installed demo
  expect 0 botstrap undo --yes
  assert_equal "$(inside cat "$config")" "$own"
}

test_mise() {
  machine_with_mise
  { entry demo all '{mise: demo@latest}'; entry unheard-of all '{mise: unheard-of@1}'; } | registry

  expect 0 botstrap install --yes
  assert_tools installed demo
  assert_tools skipped unheard-of
  assert_equal "$(inside .local/share/mise/shims/demo)" 1.0.0

  assert_outdated demo ''
  rm "$FILES/versions"
  expect 0 botstrap outdated
  assert_json '.unknown[].name' demo
  echo 0.9.0 1.0.0 1.1.0 >"$FILES/versions"
  assert_outdated demo '1.0.0 1.1.0'
  sleep 1
  expect 0 botstrap update --tools
  assert_tools updated demo
  assert_equal "$(inside .local/share/mise/shims/demo)" 1.1.0

  # A version that the user installed is theirs.
  inside mise install demo@0.9.0
  expect 0 botstrap remove --yes demo
  assert_tools removed demo
  expect 1 inside test -e .local/share/mise/installs/demo/1.1.0
  expect 0 inside test -e .local/share/mise/installs/demo/0.9.0

  expect 0 botstrap add --yes mise:demo
  assert_json '.tools[] | select(.name == "mise:demo") | .status' installed
  expect 0 botstrap add --yes mise:demo@1.0
  assert_equal "$(inside .local/share/mise/shims/demo)" 1.0.0
  expect 0 botstrap add --yes mise:demo@0.9
  expect 0 botstrap undo --yes
  assert_equal "$(inside .local/share/mise/shims/demo)" 1.0.0
  expect 0 botstrap remove --yes mise:demo
  assert_equal "$(inside mise ls --global)" ''
  expect 1 botstrap add --yes mise:unheard-of
  assert_contains "$OUT" 'has no package unheard-of'
}

test_linuxbrew_serves_what_apt_lacks() {
  machine --user dev --with "$PREREQUISITES" --mount "$PROJECT/tests/stand-ins:/opt/stand-ins" --env SHELF=/home/dev
  as_root ln -s /opt/stand-ins/brew /usr/local/bin/brew
  echo 1.0 | put offered/demo
  entry demo linux-apt '{package: no-such-demo}, linux-brew: {package: demo}' 'cat ~/installed/demo' | registry

  expect 0 botstrap install --yes
  assert_tools installed demo
  assert_json '.tools[0].key' linux-brew
  echo 1.1 | put offered/demo
  expect 0 botstrap update --tools
  assert_tools updated demo
  expect 0 botstrap remove --yes demo
  expect 1 inside test -e installed/demo
}

test_a_cask_gets_the_terminal_for_a_sudo_password() {
  machine --user ask --with "$PREREQUISITES" --mount "$PROJECT/tests/stand-ins:/opt/stand-ins" --env SHELF=/home/ask
  as_root ln -s /opt/stand-ins/brew /usr/local/bin/brew
  echo 1.0 | put offered/demo
  inside touch calls-sudo
  entry demo all '{cask: demo}' 'cat ~/installed/demo' | registry

  expect 1 botstrap install --yes
  assert_tools failed demo
  expect 0 converse 'password for ask' $'ask\n' -- BOTSTRAP_ROOT=/files botstrap install --yes
  expect 0 inside test -e installed/demo
}
