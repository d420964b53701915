# shellcheck shell=bash
# shellcheck disable=SC2016,SC2088 # the commands and tildes are expanded on the machine
# BOTSTRAP_DOTFILES with the real chezmoi, yadm and stow.

# commit REPOSITORY [PATH TEXT]...: a file whose text starts with #! is executable.
commit() {
  local repository=/tmp/origins/$1
  shift
  inside sh -ec 'mkdir -p "$0"; cd "$0"; git init -qb main
    while [ $# -gt 0 ]; do
      mkdir -p "$(dirname "$1")"; printf "%s\n" "$2" >"$1"
      case $2 in "#!"*) chmod +x "$1" ;; esac
      shift 2
    done
    git add -A; git -c user.name=Test -c user.email=test@example.org commit -qm change' "$repository" "$@"
}

# Every path in the home with its mode, and its contents or target, but for those that match $1.
home_without() {
  inside bash -c '{ find . -printf "%p %y %m %l\n"; find . -type f -exec sha256sum {} +; } | grep -vE "$0" | sort' "$1"
}

home() {
  home_without '\./\.local d|\./\.local/state|\./\.cache|/\.git/|/repo\.git/'
}

assert_same() {
  diff <(echo "$1") <(echo "$2") || fail "$3"
}

# applies_updates_and_undoes NAME SOURCE NEW CHECK: the repository has ~/.vimrc as SOURCE, and gets ~/.inputrc as NEW.
applies_updates_and_undoes() {
  local name=$1 source=$2 new=$3 variable=BOTSTRAP_DOTFILES=/tmp/origins/$1 fresh applied whole
  fresh=$(home)
  expect 0 inside "$variable" botstrap plan
  assert_contains "$OUT" "~/.vimrc (back up, then"
  assert_same "$(home)" "$fresh" "$name: plan changed the home"

  expect 0 inside "$variable" botstrap install --yes --json
  [[ $name != yadm && $name != stow ]] || assert_tools installed "$name"
  assert_equal "$(inside cat .vimrc .config/app/settings)" $'first\nsettings'
  assert_equal "$(inside bash -lic 'echo $FROM_DOTFILES $_botstrap_live' 2>/dev/null)" 'yes botstrap'
  assert_equal "$(inside sh -c 'git config alias.st; git config alias.co; git config user.name')" \
    $'status --short --branch\nmine\nTester'
  applied=$(home) whole=$(home_without '/logs|/run\.lock')
  expect 0 inside botstrap doctor
  expect 0 inside botstrap install --yes
  assert_same "$(home_without '/logs|/run\.lock')" "$whole" "$name: a rerun changed the home"
  "$4"

  commit "$name" "$source" second "$new" new
  expect 0 inside botstrap update --yes dotfiles
  assert_equal "$(inside cat .vimrc .inputrc)" $'second\nnew'
  expect 0 inside botstrap undo
  assert_same "$(home)" "$applied" "$name: undo left some of the update"
  expect 0 inside botstrap undo --json
  [[ $name != yadm && $name != stow ]] || assert_tools removed "$name"
  assert_same "$(home)" "$fresh" "$name: undo left some of the dotfiles"
}

chezmoi_is_content() {
  assert_equal "$(inside chezmoi status)" ''
  assert_equal "$(inside sh -c 'cat .greeting /tmp/chezmoi-ran; stat -c %a .netrc')" $'hello dev\nran\n600'
}

yadm_is_content() {
  assert_equal "$(inside env GIT_OPTIONAL_LOCKS=0 git --git-dir .local/share/yadm/repo.git status --porcelain)" ''
  assert_equal "$(inside cat .system /tmp/yadm-ran)" $'linux\nran'
}

links_are_clean() {
  assert_equal "$(inside env GIT_OPTIONAL_LOCKS=0 git -C .dotfiles status --porcelain --ignored)" ''
  assert_contains "$(inside readlink .vimrc)" .dotfiles/
  assert_equal "$(inside bash -ic 'echo $FROM_DOTFILES $_botstrap_live' 2>/dev/null)" 'yes botstrap'
}

fish_works_beside_links() {
  links_are_clean
  assert_equal "$(inside XDG_DATA_HOME=/tmp/fish-data fish --no-config -c 'for file in .config/fish/conf.d/zz-*; cat $file; end' | grep -c init.fish)" 1
  expect 0 inside test -L .config/fish/config.fish
}

test_each_kind_of_repository_applies_updates_and_undoes_byte_for_byte() {
  [[ -x ${BOTSTRAP_TEST_POWERSHELL:-}/bin/chezmoi ]] || skip 'needs chezmoi: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL'
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace" --env BOTSTRAP_CORE_TOOLS=none \
    --env BOTSTRAP_GIT_NAME=Tester --mount "$BOTSTRAP_TEST_POWERSHELL/bin/chezmoi:/usr/local/bin/chezmoi"
  echo mine | put .vimrc 600
  local bashrc='export FROM_DOTFILES=yes' git=$'[alias]\n\tco = mine'

  commit chezmoi dot_vimrc first dot_bashrc "$bashrc" dot_gitconfig "$git" dot_config/app/settings settings \
    private_dot_netrc secret dot_greeting.tmpl '{{ .word }} {{ .chezmoi.username }}' \
    .chezmoi.toml.tmpl $'[data]\nword = "{{ promptString "word" "hello" }}"' \
    run_once_hello.sh $'#!/bin/sh\necho ran >>/tmp/chezmoi-ran'
  applies_updates_and_undoes chezmoi dot_vimrc dot_inputrc chezmoi_is_content

  commit yadm .vimrc first .bashrc "$bashrc" .gitconfig "$git" .config/app/settings settings \
    '.system##os.Linux' linux '.system##os.Darwin' mac .config/yadm/bootstrap $'#!/bin/sh\necho ran >>/tmp/yadm-ran'
  applies_updates_and_undoes yadm .vimrc .inputrc yadm_is_content

  commit stow vim/dot-vimrc first bash/dot-bashrc "$bashrc" git/.gitconfig "$git" \
    app/dot-config/app/settings settings README.md about
  applies_updates_and_undoes stow vim/dot-vimrc bash/dot-inputrc links_are_clean

  commit plain .vimrc first .bashrc "$bashrc" .gitconfig "$git" .config/app/settings settings \
    .config/fish/config.fish 'set mine yes' README.md about
  applies_updates_and_undoes plain .vimrc .inputrc fish_works_beside_links

  # A file that was edited in the home stays as it is while the others follow the pull.
  expect 0 inside BOTSTRAP_DOTFILES=/tmp/origins/chezmoi botstrap install --yes
  echo edited | put .vimrc
  commit chezmoi dot_vimrc third dot_inputrc newer run_once_more.sh $'#!/bin/sh\necho more >>/tmp/chezmoi-ran'
  expect 0 inside botstrap update --yes dotfiles
  assert_contains "$OUT" '~/.vimrc was left as it is: you changed it'
  assert_equal "$(inside sh -c 'cat .vimrc .inputrc; tail -n 1 /tmp/chezmoi-ran')" $'edited\nnewer\nmore'
}

test_nothing_is_lost_to_chezmoi_and_no_hook_of_yadm_arrives_unasked() {
  [[ -x ${BOTSTRAP_TEST_POWERSHELL:-}/bin/chezmoi ]] || skip 'needs chezmoi: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL'
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace" --env BOTSTRAP_CORE_TOOLS=none \
    --mount "$BOTSTRAP_TEST_POWERSHELL/bin/chezmoi:/usr/local/bin/chezmoi"
  local file fresh
  for file in .vim/after/mine .config/app/extra .oldrc; do echo mine | put "$file"; done
  inside truncate -s 17M .big .config/app/large
  fresh=$(home)
  commit chezmoi symlink_dot_vim elsewhere dot_big small dot_config/exact_app/own own .chezmoiremove .oldrc
  expect 0 inside BOTSTRAP_DOTFILES=/tmp/origins/chezmoi botstrap plan
  for file in .config/app/extra .oldrc; do assert_contains "$OUT" "~/$file (back up, then delete)"; done
  expect 0 inside BOTSTRAP_DOTFILES=/tmp/origins/chezmoi botstrap install --yes
  assert_equal "$(inside ls .config/app .vim | xargs)" '.config/app: large own .vim: after'
  expect 0 inside botstrap undo
  assert_same "$(home)" "$fresh" 'undo did not bring everything back'

  commit yadm .vimrc first '.system##os.Linux' linux
  expect 0 inside BOTSTRAP_DOTFILES=/tmp/origins/yadm botstrap install --yes
  commit yadm .config/yadm/hooks/pre_status $'#!/bin/sh\ntrue'
  expect 1 inside botstrap update dotfiles
  expect 0 converse 'Run it?' $'n\n' -- botstrap update dotfiles
  expect 1 inside test -e .config/yadm/hooks
  expect 0 converse 'Run it?' $'y\n' -- botstrap update dotfiles
  expect 0 inside test -x .config/yadm/hooks/pre_status
}
