# shellcheck shell=bash
# Team registries in real git repositories.

# shellcheck source=tests/system/helpers/release.sh
source "$SYSTEM/helpers/release.sh"

# commit NAME: commits the folder NAME, serves it as https://git.example/NAME.git, and sets $COMMIT.
commit() {
  local git=(env GIT_CONFIG_GLOBAL=/dev/null git) served=$SERVED/git.example/$1.git
  "${git[@]}" -C "$1" init -q -b main
  "${git[@]}" -C "$1" add -A
  "${git[@]}" -C "$1" -c user.name=Test -c user.email=test@example.org commit -qm change
  COMMIT=$("${git[@]}" -C "$1" rev-parse HEAD)
  rm -rf "$served"
  "${git[@]}" clone -q --bare "$1" "$served"
  "${git[@]}" -C "$served" update-server-info
}

test_a_git_registry_stays_at_its_commit_until_a_refresh_is_accepted() {
  machine --user guest --with "$PREREQUISITES"
  team_registry tools
  commit tools
  local first=$COMMIT
  expect 130 converse 'Accept?' $'n\n' -- botstrap registry add acme https://git.example/tools.git
  expect 1 inside test -e .config/botstrap
  expect 0 converse 'Accept?' $'y\n' -- botstrap registry add acme https://git.example/tools.git
  assert_contains "$OUT" 'tools greet'

  echo 'echo changed' >>tools/greet
  commit tools
  expect 0 inside botstrap add greet
  assert_equal "$(inside .local/bin/greet)" '{{ hello }}'
  expect 130 converse 'Accept?' $'\n' -- botstrap registry refresh
  assert_contains "$OUT" '+echo changed'
  expect 0 inside botstrap export preset
  assert_contains "$OUT" "acme=https://git.example/tools.git#$first"
  expect 0 inside botstrap registry refresh --yes --json
  assert_json '.registries[0].pin' "$COMMIT"

  # An address without .git, a branch, an earlier commit, and a repository on the disk.
  ln -s tools.git "$SERVED/git.example/tools"
  inside git clone -q --bare "$MIRROR/git.example/tools.git" own
  for source in https://git.example/tools 'https://git.example/tools#main' own "file:///home/guest/own#$first"; do
    expect 0 inside botstrap registry add other "$source" --dry-run --json
    assert_json '.registries[0].pin' "$([[ $source == *"$first" ]] && echo "$first" || echo "$COMMIT")"
  done
  expect 2 inside botstrap registry add other 'https://git.example/tools.git#absent'
  expect 2 inside botstrap registry add other "https://git.example/tools.git#${first//?/0}"
  assert_contains "$ERR" 'has no commit'
}

test_a_preset_with_a_git_registry_works_on_a_machine_without_git() {
  machine --debian 12 --bare
  team_registry tools
  commit tools
  printf '%s\n' BOTSTRAP_CORE_TOOLS=none BOTSTRAP_ACME=greet \
    "BOTSTRAP_REGISTRIES=acme=https://git.example/tools.git#$COMMIT" | publish https://example.org/team.env
  expect 2 inside botstrap plan --preset https://example.org/team.env
  assert_contains "$ERR" 'git is missing'
  expect 0 inside botstrap install --preset https://example.org/team.env --json
  assert_tools installed greet
}

test_a_zoi_extension_adds_and_removes_its_registries() {
  machine --user guest --with "$PREREQUISITES"
  team_registry tools
  mkdir more
  echo 'tools: [{name: wave, description: Waves, install: {all: "true"}, verify: "true"}]' >more/core.yaml
  commit tools
  commit more
  mkdir "$FILES/index"
  cat >"$FILES/index/corp.pkg.yaml" <<'YAML'
name: corp
repo: community
type: extension
version: "1.0"
description: The company's repositories
extension:
  type: zoi
  changes:
    - {type: repo-git, add: "https://git.example/tools.git"}
    - {type: registry-repo, add: "https://git.example/more.git"}
YAML
  expect 0 inside botstrap registry add index /files/index
  for extension in /files/index/corp.pkg.yaml corp; do
    expect 0 inside botstrap registry add "$extension" --json
    assert_json '[.registries[].name] | join(" ")' 'corp corp-2'
    expect 0 inside botstrap plan greet wave
    expect 0 inside botstrap registry remove corp
    expect 0 inside botstrap registry list --json
    assert_json '[.registries[].name] | join(" ")' index
  done
}
