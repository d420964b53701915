# shellcheck shell=bash
# The commands of the README and of the walk-through, as they are written there.

# shellcheck source=tests/system/helpers/release.sh
source "$SYSTEM/helpers/release.sh"

# follow PAGE: runs each line of its `sh` blocks in a new interactive shell. All must succeed.
follow() {
  local line lines
  # shellcheck disable=SC2016 # the backticks are Markdown's
  mapfile -t lines < <(sed -n '/^```sh$/,/^```$/{/^```/d;s/ *#.*//;p}' "$PROJECT/$1")
  ((${#lines[@]} > 5)) || fail "$1 has no commands"
  for line in "${lines[@]}"; do
    case $line in
      # `.ci/run` builds and tests, and powershell.sh runs install.ps1.
      'cargo '* | 'irm '*) ;;
      # By now the machine is set up, so this opens the menu. boot.sh runs it on a bare one.
      'curl '*) expect 130 converse Doctor q -- bash -ic "${line/RELEASE_URL/$RELEASE}" ;;
      *'botstrap install')
        expect 0 converse 'enter next' p 'Start from' $'\r\r' 'Git identity' $'\r' 'to install' $'\r' \
          -- bash -ic "$line"
        ;;
      'botstrap undo') expect 0 converse '[y/N]' $'y\n' -- bash -ic "$line" ;;
      *) expect 0 inside bash -ic "$line" ;;
    esac
  done
}

test_the_walk_through() {
  machine --user dev --with "$PREREQUISITES"
  follow docs/walk-through.md
  assert_contains "$(inside cat my.env)" BOTSTRAP_CORE_TOOLS=starship,zoxide,fzf,bat,ripgrep,fd
  expect 0 inside rg --version
  expect 1 inside test -e /usr/bin/tmux -o -e /usr/games/sl
}

test_the_readme() {
  release
  machine --user dev --with "$PREREQUISITES"
  printf '%s\n' 'brew "tree"' 'cask "rectangle"' | put Brewfile
  git init -q dotfiles
  echo 'set number' >dotfiles/.vimrc
  git -C dotfiles add .vimrc
  git -C dotfiles -c user.name=dev -c user.email=dev@example.org commit -qm vimrc
  git clone -q --bare dotfiles "$SERVED/github.com/me/dotfiles.git"
  git -C "$SERVED/github.com/me/dotfiles.git" update-server-info
  follow README.md
  expect 0 inside tree --version
  assert_equal "$(inside cat .vimrc)" 'set number'
  expect 1 inside test -e /usr/bin/tmux
  expect 0 inside .local/bin/botstrap version
}
