# shellcheck shell=bash
# The managers that need no root: the real npm, mise and podman, and a stand-in for Linuxbrew.

# shellcheck source=tests/system/helpers/managers.sh
source "$SYSTEM/helpers/managers.sh"

# from_npm PACKAGE@VERSION: prints the folder where it lies unpacked, fetched once by the host's npm.
from_npm() {
  local folder=${BOTSTRAP_BOX_CACHE:-/var/cache/botstrap-boxes}/npm/${1//\//-}
  if [[ ! -d $folder ]]; then
    tar -xzf "$(npm pack --silent "$1")"
    mkdir -p "${folder%/*}"
    mv -T package "$folder"
  fi
  echo "$folder"
}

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

  expect 0 botstrap remove --yes semver
  assert_tools removed semver
  expect 1 inside test -L .local/bin/semver
}

# mise gets its tool from a local plugin, and runs where there is no network at all.
test_mise() {
  local plugin=.local/share/mise/plugins/demo/bin
  machine --with "$PREREQUISITES" --mount "$(from_npm @jdxcode/mise-linux-x64@2026.9.15)/bin/mise:/usr/local/bin/mise"
  # shellcheck disable=SC2317 # called through expect
  botstrap() { inside BOTSTRAP_ROOT=/files unshare --net botstrap "$@" --json; }
  printf '#!/bin/sh\ncat /files/versions\n' | put "$plugin/list-all" 755
  put "$plugin/install" 755 <<'SCRIPT'
#!/bin/sh
printf '#!/bin/sh\necho %s\n' "$ASDF_INSTALL_VERSION" | install -D /dev/stdin "$ASDF_INSTALL_PATH/bin/demo"
SCRIPT
  echo 0.9.0 1.0.0 >"$FILES/versions"
  { entry demo all '{mise: demo@latest}'; entry unheard-of all '{mise: unheard-of@1}'; } | registry

  expect 0 botstrap install --yes
  assert_tools installed demo
  assert_tools skipped unheard-of
  assert_equal "$(inside MISE_OFFLINE=1 .local/share/mise/shims/demo)" 1.0.0

  echo 0.9.0 1.0.0 1.1.0 >"$FILES/versions"
  sleep 1
  expect 0 botstrap update --tools
  assert_tools updated demo
  assert_equal "$(inside MISE_OFFLINE=1 .local/share/mise/shims/demo)" 1.1.0

  # A version that the user installed is theirs.
  inside unshare --net mise install demo@0.9.0
  expect 0 botstrap remove --yes demo
  assert_tools removed demo
  expect 1 inside test -e .local/share/mise/installs/demo/1.1.0
  expect 0 inside test -e .local/share/mise/installs/demo/0.9.0
}

test_podman_with_a_loopback_registry() {
  local port image
  port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
  image=127.0.0.1:$port/demo:1
  machine --with "$PREREQUISITES docker-registry podman runc"
  # The machine's root is an overlay, on which podman cannot stack its own.
  printf '[storage]\ndriver = "vfs"\nrunroot = "/run/vfs"\ngraphroot = "/var/lib/vfs"\n' |
    put /etc/containers/storage.conf
  printf '[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\nevents_logger = "file"\n' |
    put /etc/containers/containers.conf
  printf '[[registry]]\nlocation = "127.0.0.1:%s"\ninsecure = true\n' "$port" |
    put /etc/containers/registries.conf.d/test.conf
  echo "{version: 0.1, http: {addr: '127.0.0.1:$port'}, storage: {filesystem: {rootdirectory: /srv/images}}}" |
    put /etc/registry.yml
  inside OTEL_TRACES_EXPORTER=none docker-registry serve /etc/registry.yml &>registry.log &
  eventually grep -qs 'listening on' registry.log
  push() {
    tar -cC /etc "$1" | inside podman import --quiet - draft
    inside podman push --quiet draft "$image"
    inside podman rmi draft
  }
  push os-release
  entry demo all "{image: \"$image\"}" "podman image exists $image" | registry

  expect 0 botstrap install --yes
  assert_tools installed demo
  expect 0 botstrap update --tools
  assert_tools present demo
  push shells
  expect 0 botstrap update --tools
  assert_tools updated demo

  inside podman create --name holder --network none "$image" true
  expect 2 botstrap remove --yes demo
  assert_contains "$OUT" 'container holder'
  inside podman rm holder
  expect 0 botstrap remove --yes demo
  expect 1 inside podman image exists "$image"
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
