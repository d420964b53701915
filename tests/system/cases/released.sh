# shellcheck shell=bash
# What release 0.1 installed with the real apt. tests/cli/released.rs has the homes that need no root.

# shellcheck source=tests/system/helpers/apt-repository.sh
source "$SYSTEM/helpers/apt-repository.sh"

# A machine as release 0.1 left it: it installed one and two, and found mine there.
released_machine() {
  package one 1.0 && package two 1.0 && package mine 1.0
  machine_with one two mine
  as_root apt-get update
  as_root apt-get install -y one two mine
  inside cp -a . /tmp/before
  inside tar -xzp <"$PROJECT/tests/fixtures/release-0.1/apt.tar.gz"
}

assert_home_is_as_before() {
  expect 0 inside diff -r --exclude .local /tmp/before .
}

test_its_packages_are_found_and_undone_run_by_run() {
  released_machine
  expect 0 botstrap install --yes
  assert_tools present one two mine
  expect 0 botstrap history
  local runs
  runs=$(jq '.runs | length' <<<"$OUT")
  # A later version may have had shell files to rewrite.
  ((runs == 2)) || expect 0 botstrap undo --yes
  expect 0 botstrap undo --yes
  assert_tools removed two
  expect 0 botstrap undo --yes
  assert_tools removed one
  assert_equal "$(inside sh -c 'command -v one; command -v two; command -v mine')" /usr/bin/mine
  assert_home_is_as_before
}

test_its_packages_are_updated_and_removed() {
  released_machine
  package one 2.0
  expect 0 botstrap update --tools
  assert_tools updated one
  expect 0 botstrap remove one two
  assert_tools removed one two
  expect 0 botstrap uninstall --yes --purge
  assert_equal "$(inside sh -c 'command -v one; command -v two; command -v mine')" /usr/bin/mine
  assert_home_is_as_before
}
