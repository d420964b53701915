# shellcheck shell=bash
# What a user is shown of a transaction of the real apt.

# shellcheck source=tests/system/helpers/apt-repository.sh
source "$SYSTEM/helpers/apt-repository.sh"

test_the_plan_gives_the_size_and_plain_lines_follow_each_package() {
  package one 1.0
  machine_with one
  as_root apt-get update -q
  expect 0 inside botstrap plan --root /files
  assert_contains "$OUT" "$(stat -c %s "$REPOSITORY/one_1.0.deb") B of packages to download"
  expect 0 inside botstrap install --yes --root /files
  assert_equal "$(grep -oE '(fetching|unpacking|setting up) one' <<<"$OUT$ERR" | uniq | xargs)" \
    'fetching one unpacking one setting up one'
}

test_the_review_gives_the_size_once_the_lists_have_arrived() {
  package one 1.0
  machine_with one
  expect 130 converse 'enter next' $'\r' 'Git identity' $'\r' 'of packages to download' q \
    -- botstrap install --root /files
}
