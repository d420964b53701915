# shellcheck shell=bash
# `SOURCE:NAME` with the real uv, npm, cargo, go and flatpak, each with an index that the test makes.

# shellcheck source=tests/system/helpers/managers.sh
source "$SYSTEM/helpers/managers.sh"

BUILDERS="$PREREQUISITES dbus-daemon dbus-system-bus-common flatpak gcc libc6-dev python3"

botstrap() {
  inside botstrap "$@" --json
}

# machine_with PROGRAM [OPTION...]: a user without root, who has that program of conda-forge's.
machine_with() {
  [[ -x ${BOTSTRAP_TEST_POWERSHELL:-}/bin/$1 ]] || skip "needs $1: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL"
  machine --user guest --with "$BUILDERS" --mount "$BOTSTRAP_TEST_POWERSHELL:/opt/real" "${@:2}"
  as_root ln -s "/opt/real/bin/$1" /usr/local/bin
}

in_a_new_shell() {
  inside bash -lc "$1" 2>&1
}

# renew PATH: clients ask whether it has changed, which the server tells in whole seconds.
renew() {
  touch -d "$((++renewals)) minutes" "$1"
}
renewals=0

# add_update_remove_and_undo TOOL UNKNOWN: `offer VERSION` publishes TOOL, whose `demo` prints that
# version. Leaves 2.0.0 on offer, and nothing installed.
add_update_remove_and_undo() {
  local tool=$1
  offer 1.0.0
  offer 2.0.0
  expect 1 botstrap add --yes "$2"
  assert_contains "$OUT" "has no package ${2#*:}"

  expect 0 botstrap add --yes "$tool@1"
  assert_tools installed "$tool"
  assert_equal "$(in_a_new_shell demo)" 1.0.0
  expect 0 botstrap update --tools "$tool"
  assert_tools present "$tool"
  assert_outdated "$tool" ''
  offer 1.1.0
  assert_outdated "$tool" '1.0.0 1.1.0'
  expect 0 botstrap update --tools "$tool"
  assert_tools updated "$tool"
  assert_equal "$(in_a_new_shell demo)" 1.1.0

  expect 0 botstrap add --yes "$tool@1.0"
  assert_equal "$(in_a_new_shell demo)" 1.0.0
  expect 0 botstrap undo --yes
  assert_equal "$(in_a_new_shell demo)" 1.1.0
  expect 1 botstrap add --yes "$tool@3"
  assert_contains "$OUT" "has no package ${tool#*:}@3"
  expect 0 botstrap add --yes "$tool@latest"
  assert_outdated "$tool" '1.1.0 2.0.0'
  expect 0 botstrap update --tools "$tool"
  assert_equal "$(in_a_new_shell demo)" 2.0.0
  expect 0 botstrap remove --yes "$tool"
  assert_tools removed "$tool"
  expect 127 in_a_new_shell demo

  expect 0 botstrap add --yes "$tool"
  assert_json ".tools[] | select(.name == \"$tool\") | .version" 2.0.0
  expect 0 botstrap undo --yes
  expect 127 in_a_new_shell demo
}

# spare_another_program TOOL PATH: the user's own program at PATH is not replaced.
spare_another_program() {
  echo 'echo mine' | put "$2" 755
  expect 1 botstrap add --yes "$1"
  assert_equal "$(inside sh "$2")" mine
  inside rm "$2"
}

# spare_the_users_install TOOL: the user has installed it, so it stays.
spare_the_users_install() {
  expect 0 botstrap add --yes "$1"
  assert_tools present "$1"
  expect 0 botstrap remove --yes "$1"
  assert_contains "$OUT" 'it stays installed'
}

test_uv() {
  serve
  machine_with uv --env "UV_DEFAULT_INDEX=$MIRROR/simple" --env UV_PYTHON_DOWNLOADS=never
  # wheel NAME VERSION
  wheel() {
    local about=$1-$2.dist-info
    mkdir -p "$about" "$SERVED/simple/$1"
    # Python takes its compiled copy for current if the size and the second are the same, so the size varies.
    printf "def main(): print('%s')\n#%*s\n" "$2" "${2//./}" '' >"$1.py"
    printf 'Metadata-Version: 2.1\nName: %s\nVersion: %s\n' "$1" "$2" >"$about/METADATA"
    printf 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n' >"$about/WHEEL"
    printf '[console_scripts]\n%s = %s:main\n' "$1" "$1" >"$about/entry_points.txt"
    touch "$about/RECORD"
    zip -qr "$SERVED/simple/$1/$1-$2-py3-none-any.whl" "$1.py" "$about"
  }
  offer() { wheel demo "$1"; }
  add_update_remove_and_undo uv:demo uv:unheard-of
  spare_another_program uv:demo .local/bin/demo

  expect 0 botstrap add --yes uv:demo
  inside rm .local/bin/demo
  expect 0 botstrap add --yes uv:demo
  assert_equal "$(in_a_new_shell demo)" 2.0.0
  expect 0 botstrap remove --yes uv:demo

  # An update keeps the limit and the plugin that the user chose.
  wheel plugin 1.0
  inside uv tool install --with plugin 'demo[more]<2'
  expect 0 botstrap add --yes 'uv:demo[other]' --dry-run
  assert_contains "$OUT" 'installed without the extra other'
  offer 1.2.0
  expect 0 botstrap add --yes uv:demo
  expect 0 botstrap update --tools uv:demo
  assert_contains "$(inside uv tool list --show-with)" 'demo v1.2.0 [with: plugin]'
  expect 0 botstrap add --yes uv:demo@2
  expect 0 botstrap update --tools uv:demo
  assert_contains "$(inside uv tool list --show-with --show-extras)" 'demo v2.0.0 [extras: more] [with: plugin]'
  spare_the_users_install uv:demo
}

test_npm() {
  serve
  machine --user guest --with "$PREREQUISITES nodejs" --mount "$(from_npm npm@10.9.2):/opt/npm" \
    --env "npm_config_registry=$MIRROR/npm"
  as_root ln -s /opt/npm/bin/npm-cli.js /usr/local/bin/npm
  mkdir package "$SERVED/npm"
  offer() {
    printf '#!/usr/bin/env node\nconsole.log("%s")\n' "$1" >package/demo.js
    jq -n --arg version "$1" --arg tarball "$MIRROR/npm/$1.tgz" \
      '{name: "demo", $version, bin: {demo: "demo.js"}, dist: {$tarball}}' | tee -a manifests >package/package.json
    tar -czf "$SERVED/npm/$1.tgz" package
    jq -s '{name: "demo", versions: INDEX(.version), "dist-tags": {latest: map(.version) | max}}' manifests \
      >"$SERVED/npm/demo"
    renew "$SERVED/npm/demo"
  }
  add_update_remove_and_undo npm:demo npm:unheard-of
  spare_another_program npm:demo .local/bin/demo
}

test_cargo() {
  machine --user guest --with "$BUILDERS" --mount "$(cd "$PROJECT" && rustc --print sysroot):/opt/rust"
  as_root ln -s /opt/rust/bin/cargo /opt/rust/bin/rustc /usr/local/bin
  put .cargo/config.toml <<'TOML'
source.crates-io.replace-with = "local"
source.local.local-registry = "/files"
install.root = "crates"
TOML
  mkdir -p "$FILES/index/de/mo"
  offer() {
    mkdir -p "demo-$1/src"
    printf '[package]\nname = "demo"\nversion = "%s"\n[features]\nloud = []\n' "$1" >"demo-$1/Cargo.toml"
    printf 'fn main() { println!("%s{}", if cfg!(feature = "loud") { "!" } else { "" }) }' "$1" >"demo-$1/src/main.rs"
    tar -czf "$FILES/demo-$1.crate" "demo-$1"
    jq -nc --arg vers "$1" --arg cksum "$(sha256sum <"$FILES/demo-$1.crate" | cut -c-64)" \
      '{name: "demo", $vers, $cksum, deps: [], features: {loud: []}}' >>"$FILES/index/de/mo/demo"
  }
  add_update_remove_and_undo cargo:demo cargo:unheard-of
  spare_another_program cargo:demo crates/bin/demo

  inside cargo install --features loud demo@1.0.0
  expect 0 botstrap add --yes cargo:demo
  expect 0 botstrap update --tools cargo:demo
  assert_equal "$(in_a_new_shell demo)" '2.0.0!'

  inside tar -xzf /files/demo-1.0.0.crate
  inside cargo install --path demo-1.0.0
  expect 0 botstrap update --tools cargo:demo
  assert_tools skipped cargo:demo
  assert_equal "$(in_a_new_shell demo)" 1.0.0
  spare_the_users_install cargo:demo
}

test_go() {
  serve
  machine_with go --env "GOPROXY=$MIRROR" --env GOSUMDB=off --env GOTOOLCHAIN=local --env CGO_ENABLED=0
  # Go has another path for each major version from 2 on, unless a module has no go.mod.
  offer() {
    local version=v$1 index=$SERVED/tools.example/demo/@v
    [[ $1 == 1.* ]] || version+=+incompatible
    mkdir -p "$index" "tools.example/demo@$version"
    printf 'package main\nfunc main() { println("%s") }\n' "$1" >"tools.example/demo@$version/main.go"
    zip -qrD "$index/$version.zip" "tools.example/demo@$version"
    echo 'module tools.example/demo' >"$index/$version.mod"
    echo "{\"Version\": \"$version\"}" >"$index/$version.info"
    echo "$version" >>"$index/list"
  }
  local tool=go:tools.example/demo
  add_update_remove_and_undo "$tool" go:tools.example/unheard-of
  assert_lacks "$(in_a_new_shell 'printenv PATH')" go/bin

  # go itself would replace one Go program with another.
  inside go env -w GOBIN=/home/guest/programs
  inside install -D /opt/real/bin/gofmt programs/demo
  expect 1 botstrap add --yes "$tool"
  expect 0 inside cmp /opt/real/bin/gofmt programs/demo
  inside rm programs/demo

  # Go comes through mise in the same run. The GOBIN that mise sets would go with its next version.
  as_root rm /usr/local/bin/go
  as_root ln -s /opt/real/bin/mise /usr/local/bin
  inside cp -as /opt/real/go own-go
  {
    entry go all '"mise link go@1 ~/own-go && mise use --global go@1 && mise reshim"' 'go version'
    entry user all '{collection: true}' demo | sed "s|}$|, requires: ['$tool']}|"
  } | registry
  expect 0 inside MISE_OFFLINE=1 BOTSTRAP_ROOT=/files GOBIN=/home/guest/.local/share/mise/installs/go/1/bin \
    botstrap add --yes --json user
  assert_tools installed go "$tool"
  assert_equal "$(in_a_new_shell 'command -v demo')" /home/guest/programs/demo
}

test_flatpak() {
  local id=example.tools.Demo tool=flatpak:example.tools.Demo
  machine --user guest --with "$BUILDERS"
  # shellcheck disable=SC2016 # expanded on the machine
  inside sh -ec 'mkdir -p runtime/usr runtime/files app/files/bin app/export
    printf "[Runtime]\nname=example.tools.Base\n" >runtime/metadata
    printf "[Application]\nname=example.tools.Demo\ncommand=demo\nruntime=example.tools.Base/%s/stable\n" \
      "$(flatpak --default-arch)" >app/metadata
    flatpak build-export --runtime repo runtime stable'
  offer() {
    echo "$1" | put app/files/bin/demo 755
    inside flatpak build-export repo app stable
  }
  installed() { inside cat ".local/share/flatpak/app/$id/current/active/files/bin/demo"; }
  remotes() { inside flatpak remotes --user --columns=name | xargs; }
  offer first
  printf '[Flatpak Repo]\nUrl=file:///home/guest/repo\n' | publish https://dl.flathub.org/repo/flathub.flatpakrepo

  expect 0 botstrap plan "$tool"
  expect 1 inside test -e .local/share/flatpak
  expect 1 botstrap add --yes "$tool"
  assert_contains "$OUT" D-Bus
  expect 0 botstrap undo --yes
  assert_equal "$(remotes)" ''
  as_root sh -c 'mkdir -p /run/dbus && dbus-daemon --system'

  expect 0 botstrap add --yes "$tool"
  assert_equal "$(installed) $(remotes)" 'first flathub'
  expect 0 in_a_new_shell "command -v $id"
  expect 0 botstrap update --tools "$tool"
  assert_tools present "$tool"
  assert_outdated "$tool" ''
  offer second
  expect 0 botstrap outdated "$tool"
  assert_json '.tools[].name' "$tool"
  expect 0 botstrap update --tools "$tool"
  assert_tools updated "$tool"
  assert_equal "$(installed)" second
  inside mv repo gone
  expect 1 botstrap update --tools "$tool"
  expect 0 botstrap outdated "$tool"
  assert_json '.unknown[].name' "$tool"
  inside mv gone repo
  inside flatpak mask --user "$id"
  expect 0 botstrap update --tools "$tool"
  assert_contains "$OUT" 'held by flatpak mask'
  inside flatpak mask --user --remove "$id"

  # The remote goes with the last of its apps.
  inside sed -i s/Demo/Other/ app/metadata
  offer other
  expect 0 botstrap add --yes flatpak:example.tools.Other
  expect 0 botstrap remove --yes "$tool"
  assert_tools removed "$tool"
  assert_equal "$(remotes)" flathub
  expect 0 botstrap remove --yes flatpak:example.tools.Other
  assert_equal "$(inside flatpak list --all)$(remotes)" ''

  # A remote of the user's serves, and stays.
  inside flatpak remote-add --user --no-gpg-verify own file:///home/guest/repo
  expect 0 botstrap add --yes "$tool"
  assert_equal "$(installed) $(remotes)" 'second own'
  expect 0 botstrap undo --yes
  expect 1 installed
  assert_equal "$(remotes)" own

  expect 2 botstrap add --yes flatpak:Demo
  expect 1 botstrap add --yes flatpak:example.tools.Unknown
  assert_contains "$OUT" 'has no package example.tools.Unknown'
  expect 1 installed
}

test_apt_takes_a_name_as_text() {
  machine --user dev --with "$PREREQUISITES"
  expect 1 botstrap add --yes apt:cows.y apt:sl+
  assert_json '[.tools[].reason | strings | select(test("has no package"))] | length' 2
  expect 1 inside dpkg-query -W cowsay sl
  expect 0 botstrap search libstdc++6
  assert_json 'first(.tools[] | select(.name | startswith("apt:"))) | .name' 'apt:libstdc++6'
  expect 0 botstrap add --yes "apt:sl:$(inside dpkg --print-architecture)"
  expect 0 inside test -x /usr/games/sl
}

test_apt_gives_its_own_version_and_says_what_is_outdated() {
  local version
  machine --user dev --with "$PREREQUISITES"
  expect 1 botstrap add --yes apt:sl@99
  assert_contains "$OUT" ', not 99'
  expect 0 botstrap add --yes apt:sl@5
  assert_tools installed apt:sl
  assert_outdated apt:sl ''
  version=$(inside dpkg-query --show --showformat "\${Version}" sl)
  as_root sed -i '/^Package: sl$/,/^$/s/^Version: .*/Version: 5.0-1/' /var/lib/dpkg/status
  assert_outdated apt:sl "5.0-1 $version"
  as_root sh -c 'rm -r /var/lib/apt/lists/*'
  expect 0 botstrap outdated apt:sl
  assert_json '.unknown[].name' apt:sl
}
