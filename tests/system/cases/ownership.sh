# shellcheck shell=bash
# shellcheck disable=SC2016,SC2088 # dpkg expands its fields, and the snippets their tildes
# With the real apt and sudo: botstrap takes back what it added and nothing else, and says what is so.

# shellcheck source=tests/system/helpers/apt-repository.sh
source "$SYSTEM/helpers/apt-repository.sh"

# tools ENTRY...: the registry becomes these, each the fields of a tool.
tools() {
  mkdir -p "$FILES/registry"
  { echo 'tools:' && printf '  - {description: d, %s}\n' "$@"; } >"$FILES/registry/core.yaml"
}

# Prints those of our packages that dpkg has.
installed() {
  inside dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' |
    sed -nE 's/^installed (one|two|shared)$/\1/p' | xargs
}

apt_files() {
  as_root find /etc/apt -type f -exec sha256sum {} + | sort
}

# vendor_machine [URL [KEY]]: one and two are to be had only from a vendor's signed repository.
vendor_machine() {
  package one 1.0 && package two 1.0
  sign_repository
  serve
  local repository="repository: {name: vendor, url: '${1:-$MIRROR/debs}', key: '${2:-https://vendor.example/key}', suite: ./}"
  machine_with "one={package: one, $repository}" "two={package: two, $repository}"
  as_root rm /etc/apt/sources.list
}

test_a_package_behind_a_source_that_is_down_fails() {
  package one 1.0
  machine_with one elsewhere
  echo "deb [trusted=yes] $MIRROR/down ./" | put /etc/apt/sources.list.d/down.list
  expect 1 botstrap install --yes
  assert_tools installed one
  assert_tools failed elsewhere
  assert_json '.tools[1].reason | contains("has no package")' false
}

test_a_package_behind_a_rejected_list_fails_with_that_cause() {
  package one 1.0
  (cd "$REPOSITORY" && printf 'Date: %s\nValid-Until: %s\nSHA256:\n %s %s Packages\n' "$(date -Ru -d '1 month ago')" \
    "$(date -Ru -d '1 week ago')" "$(sha256sum <Packages | cut -d' ' -f1)" "$(stat -c %s Packages)" >Release)
  machine_with one
  expect 1 botstrap install --yes
  assert_tools failed one
  assert_json '.tools[0].reason | contains("expired")' true
}

test_a_shared_package_goes_with_the_last_tool_that_needs_it() {
  package one 1.0 && package shared 1.0
  machine_with
  tools 'name: first, verify: one && shared, install: {linux-apt: {package: [one, shared]}}' \
    'name: second, verify: shared, install: {linux-apt: {package: shared}}'
  expect 0 botstrap add first
  expect 0 botstrap add second
  assert_tools present second
  expect 0 botstrap remove first
  assert_equal "$(installed)" shared
  expect 0 botstrap doctor
  expect 0 botstrap remove second
  assert_equal "$(installed)" ''
}

test_the_users_own_packages_stay() {
  package one 1.0 && package two 1.0 DEBIAN/control 'Depends: shared'
  machine_with one two
  as_root apt-get update
  as_root apt-get install -y one
  expect 1 botstrap add one two
  assert_tools failed two
  package two 1.1
  as_root apt-get update
  as_root apt-get install -y two
  expect 0 botstrap undo --yes
  assert_equal "$(installed)" 'one two'
  expect 0 botstrap add one two
  expect 0 botstrap remove one two
  assert_tools skipped one two
  assert_equal "$(installed)" 'one two'
}

test_undo_takes_back_a_vendors_repository_and_key() {
  vendor_machine
  local before
  before=$(apt_files)
  expect 0 botstrap add one
  expect 0 botstrap add two
  expect 0 botstrap undo --yes
  expect 0 inside test -e /etc/apt/sources.list.d/vendor.sources
  expect 0 botstrap undo --yes
  assert_equal "$(installed)" ''
  assert_equal "$(apt_files)" "$before"
}

test_taking_back_a_repository_as_root_leaves_dev_null_alone() {
  vendor_machine
  expect 0 as_root botstrap add one --root /files
  expect 0 as_root botstrap undo --yes --root /files
  expect 1 inside test -e /etc/apt/sources.list.d/vendor.sources
  assert_equal "$(inside stat -c %a /dev/null)" 666
}

test_a_vendors_repository_goes_with_the_last_tool_that_needs_it() {
  vendor_machine
  local before
  before=$(apt_files)
  expect 0 botstrap add one
  expect 0 botstrap add two
  expect 0 botstrap remove one
  expect 0 as_root apt-get update -o APT::Update::Error-Mode=any
  expect 0 inside test -e /etc/apt/sources.list.d/vendor.sources
  expect 0 botstrap remove two
  assert_equal "$(apt_files)" "$before"
}

test_a_vendors_repository_that_the_user_edited_stays_with_its_key() {
  vendor_machine
  expect 0 botstrap add one
  as_root sh -c 'echo "# Mine now." >>/etc/apt/sources.list.d/vendor.sources'
  local edited
  edited=$(apt_files)
  expect 0 botstrap undo --yes
  assert_tools removed one
  assert_equal "$(apt_files)" "$edited"
  assert_contains "$OUT$ERR" vendor
}

test_the_secrets_of_a_vendors_repository_are_not_shown_or_left_readable() {
  local command
  serve
  vendor_machine "${MIRROR/\/\////ci:s3cret@}/debs" 'https://vendor.example/key?token=s3cret'
  for command in plan 'add one --verbose' 'update --tools --verbose' list history 'undo --dry-run'; do
    # shellcheck disable=SC2086 # several words
    expect 0 botstrap $command
    assert_lacks "$OUT$ERR" s3cret
  done
  assert_equal "$(as_root find /etc/apt -type f -perm /044 -exec grep -l s3cret {} +)" ''
  assert_equal "$(inside grep -rl s3cret .local/state/botstrap/logs)" ''
}

test_a_removal_declined_by_no_sudo_is_finished_later() {
  package one 1.0
  machine_with one
  local command
  for command in undo 'remove one'; do
    expect 0 botstrap add one
    # shellcheck disable=SC2086 # several words
    expect 0 botstrap $command --yes --no-sudo
    assert_tools skipped one
    assert_equal "$(installed)" one
    # shellcheck disable=SC2086 # several words
    expect 0 botstrap $command --yes
    assert_tools removed one
    assert_equal "$(installed)" ''
  done
}

test_no_sudo_skips_only_the_snippets_that_call_sudo() {
  machine --user dev
  snippet() {
    echo "name: $1, verify: test -e ~/$1, install: {all: \"$2\"}"
  }
  tools "$(snippet quoted "echo 'this needs no sudo at all'; touch ~/quoted")" \
    "$(snippet argument 'echo without sudo >~/argument')" \
    "$(snippet direct 'sudo touch ~/direct')" "$(snippet piped 'echo | sudo tee ~/piped')"
  expect 0 botstrap install --yes --no-sudo
  assert_tools installed quoted argument
  assert_tools skipped direct piped
}
