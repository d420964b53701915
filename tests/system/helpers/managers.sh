# shellcheck shell=bash
# One scenario for every package manager. The caller defines `offer NAME VERSION [DEPENDENCY]`, which
# publishes a package whose command NAME prints VERSION.

# registry: standard input becomes the tools of the registry in /files.
registry() {
  mkdir -p "$FILES/registry"
  { printf 'schema_version: 1\ntools:\n'; cat; } >"$FILES/registry/core.yaml"
}

# entry NAME KEY SOURCE [VERIFY]
entry() {
  printf '  - {name: %s, description: A test tool, install: {%s: %s}, verify: "%s"}\n' "$1" "$2" "$3" "${4:-$1}"
}

botstrap() {
  inside BOTSTRAP_ROOT=/files botstrap "$@" --json
}

# assert_outdated TOOL 'VERSION LATEST': or '' if it is up to date. It must be known either way.
assert_outdated() {
  expect 0 botstrap outdated "$1"
  assert_json '(.tools[] | "\(.version) \(.latest)"), .unknown[]' "$2"
}

# from_npm PACKAGE@VERSION: prints the folder where it lies unpacked, fetched once by the host's npm.
from_npm() {
  local folder=${BOTSTRAP_BOX_CACHE:-/var/cache/botstrap-boxes}/npm/${1//\//-}
  if [[ ! -d $folder ]]; then
    tar -xzf "$(npm pack --silent "$1")"
    mkdir -p "${folder%/*}"
    # Another test may have been faster.
    mv -T package "$folder" || [[ -d $folder ]]
  fi
  echo "$folder"
}

# install_upgrade_and_remove KEY: leaves beta installed, and alpha removed.
install_upgrade_and_remove() {
  local key=$1
  offer alpha 1.0
  offer beta 1.0
  offer ancient 0.5
  {
    entry alpha "$key" '{package: alpha}'
    entry beta "$key" '{package: beta}'
    entry unheard-of "$key" '{package: unheard-of}'
    entry ancient "$key" '{package: ancient, min_version: "2"}'
  } | registry

  expect 0 botstrap install --yes
  assert_tools installed alpha beta
  assert_tools skipped unheard-of ancient
  assert_json '.tools[0].key' "$key"
  assert_equal "$(inside alpha) $(inside beta)" '1.0 1.0'

  expect 0 botstrap install --yes
  assert_tools present alpha beta
  expect 0 botstrap update --tools
  assert_tools present alpha beta
  assert_outdated alpha ''

  offer alpha 1.10
  expect 0 botstrap update --tools
  assert_tools updated alpha
  assert_equal "$(inside alpha)" 1.10

  expect 0 botstrap remove --yes alpha
  assert_tools removed alpha
  expect 127 inside alpha
  expect 0 inside beta

  expect 0 botstrap search lph
  assert_json "any(.tools[]; .name == \"${key#linux-}:alpha\")" true
}

# spare_dependents INSTALL...: beta stays while a package that the user installed needs it.
spare_dependents() {
  offer middle 1.0 beta
  offer summit 1.0 middle
  expect 0 as_root "$@" summit
  expect 2 botstrap remove --yes beta
  assert_contains "$OUT" middle
  assert_contains "$OUT" summit
  expect 0 inside beta
}

# respect_a_hold SETTING HOLD...: once HOLD has run, beta stays at 1.0 whatever botstrap is asked.
respect_a_hold() {
  local reason="beta is held by $1"
  expect 0 as_root "${@:2}"
  offer beta 3.0
  expect 0 botstrap update --tools --dry-run
  assert_contains "$OUT" "$reason"
  expect 0 botstrap update --tools
  assert_json '.tools[] | select(.name == "beta") | "\(.status): \(.reason)"' "skipped: $reason"
  expect 0 botstrap remove --yes beta
  assert_contains "$OUT" "it stays installed: $reason"
  assert_equal "$(inside beta)" 1.0
  as_root rm /usr/bin/beta
  expect 0 inside --user dev BOTSTRAP_ROOT=/files BOTSTRAP_CORE_TOOLS=beta botstrap install --yes --json
  assert_json '.tools[] | select(.name == "beta") | "\(.status): \(.reason)"' "skipped: $reason"
  expect 127 inside beta
}

# repair NAME: a package that is installed but has lost its command.
repair() {
  as_root rm "/usr/bin/$1"
  expect 0 botstrap doctor --fix
  expect 0 inside "$1"
}
