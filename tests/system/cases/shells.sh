# shellcheck shell=bash
# shellcheck disable=SC2016 # the commands are expanded on the machine
# New shells after a real install, with the real tools.

# on_terminal SHELL COMMAND: what an interactive shell prints, standard error included.
on_terminal() {
  converse -- TERM=xterm-256color "$1" -ic "$2" | tr -d '\r' | sed 's/\x1b\[[0-9;?]*[a-zA-Z]//g'
}

test_new_shells_work_at_once_and_undo_takes_it_all_back() {
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace"
  printf '[alias]\n\tco = checkout --quiet\n[user]\n\tname = Old\n' | put .gitconfig
  local name='A "B" $(id) \ ;#' before shell
  before=$(inside sha256sum .bashrc .profile .gitconfig)
  expect 0 inside BOTSTRAP_CORE_TOOLS=zsh,starship,zoxide,fzf,bat,fd,git-delta BOTSTRAP_THEME=tokyo-night \
    BOTSTRAP_LOGIN_SHELL=zsh "BOTSTRAP_GIT_NAME=$name" botstrap install --yes --json
  assert_tools installed zsh starship zoxide fzf bat fd git-delta tokyo-night
  assert_equal "$(inside sh -c 'getent passwd dev | sed s,.*/,,')" zsh

  inside sh -c 'git init -q project && echo found >project/needle && touch project/.DS_Store'
  local use='z project && fd needle && bat --plain --paging never needle && git --no-pager st && echo $STARSHIP_SHELL'
  for shell in bash zsh fish; do
    # The first fills the cache, and the second reads it.
    for _ in 1 2; do
      assert_equal "$(on_terminal "$shell" "$use")" $'needle\nfound\n## No commits yet on main\n?? needle\n'"$shell"
    done
    echo '# remark' | put remark.sh
    expect 0 inside TERM=xterm COLORTERM=truecolor "$shell" -ic 'bat --color always remark.sh'
    assert_contains "$OUT" '38;2;86;95;137m'
    # Agents' shells have no terminal, and are often not interactive.
    expect 0 inside "$shell" -lc 'fd --version && bat --version'
    assert_equal "$ERR" ''
  done
  expect 0 inside zsh -c 'fd --version'
  expect 0 inside TERM=xterm zsh -ic true
  assert_equal "$ERR" ''
  for shell in bash zsh; do
    expect 0 converse '❯' $'exit 0\n' -- TERM=xterm-256color LANG=C.UTF-8 "$shell" -l
  done

  expect 0 converse '❯' $'git cherry-p\t' cherry-pick $'\025exit 0\n' -- TERM=xterm-256color LANG=C.UTF-8 zsh

  assert_equal "$(inside git config --global user.name)" "$name"
  assert_equal "$(inside git config alias.co)" 'checkout --quiet'
  assert_contains "$(inside COLORTERM=truecolor delta --show-config)" '#7aa2f7'
  expect 1 inside botstrap remove zsh
  assert_contains "$ERR" 'zsh is your login shell'

  as_root sh -c 'mkdir /opt/away && cd /usr/bin && mv starship zoxide fzf delta batcat /opt/away'
  for shell in bash zsh fish; do
    assert_equal "$(on_terminal "$shell" 'echo started')" started
  done
  as_root sh -c 'mv /opt/away/* /usr/bin'

  expect 0 inside botstrap undo --json
  assert_tools removed zsh starship zoxide fzf bat fd git-delta
  assert_equal "$(inside sha256sum .bashrc .profile .gitconfig)" "$before"
  assert_equal "$(inside sh -c 'getent passwd dev | sed s,.*/,,')" bash
  expect 0 inside sh -c 'test ! -e .zshrc && test ! -L .local/bin/fd && git --version'
}

test_the_older_fzf_of_debian_12_has_its_key_bindings() {
  machine --debian 12 --user dev --with "$PREREQUISITES fish fzf zsh"
  expect 0 inside BOTSTRAP_CORE_TOOLS=fzf botstrap install --yes
  assert_equal "$(on_terminal bash 'type -t __fzf_history__')" function
  assert_equal "$(on_terminal zsh 'bindkey "^R"')" '"^R" fzf-history-widget'
  assert_equal "$(on_terminal fish 'functions -q fzf-history-widget; and echo bound')" bound
}

test_undo_keeps_a_package_that_others_have_come_to_need() {
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace"
  expect 0 inside BOTSTRAP_CORE_TOOLS=fzf,fd botstrap install --yes
  as_root sh -ec 'mkdir -p /tmp/p/DEBIAN
    printf "Package: picker\nVersion: 1\nArchitecture: all\nMaintainer: test\nDescription: test\nDepends: fzf\n" >/tmp/p/DEBIAN/control
    dpkg-deb --build /tmp/p /tmp/p.deb && dpkg -i /tmp/p.deb'
  expect 0 inside botstrap undo --json
  assert_tools removed fd
  assert_contains "$OUT" 'fzf: it stays installed: the package manager would also remove picker'
  expect 0 inside fzf --version
}

test_lived_in_shells_keep_their_own_and_get_live_hooks() {
  machine --user dev --lists --with "$PREREQUISITES fish hyperfine strace" --env BOTSTRAP_CORE_TOOLS=zsh,starship,zoxide,fzf,eza
  local shell before files=(.bashrc .zshrc .zshenv .config/fish/config.fish)
  { inside cat .bashrc && printf '%s\n' 'set -u' "PROMPT_COMMAND=('history -a' true)" 'll() { echo mine; }'; } >bashrc
  put .bashrc <bashrc
  printf '%s\n' 'setopt nounset shwordsplit noclobber' 'll() { echo mine; }' 'alias -g command=false' return | put .zshrc
  echo 'early=$PATH' | put .zshenv
  printf '%s\n' 'set early "$PATH"' 'function ll; echo mine; end' exit | put .config/fish/config.fish
  before=$(inside sha256sum "${files[@]}")
  expect 0 inside botstrap install --yes --json
  for shell in bash zsh fish; do
    expect 0 inside "SHELL=/usr/bin/$shell" botstrap doctor --json
    assert_json .notes null
    assert_equal "$(on_terminal "$shell" 'll; lt -d .bashrc; z /tmp; pwd')" $'mine\n.bashrc\n/tmp'
  done
  for shell in zsh fish; do assert_contains "$(inside "$shell" -c 'echo $early')" /home/dev/.local/bin:; done
  for shell in bash zsh; do
    expect 0 converse '❯' $'cd /usr\n' '❯' $'exit 0\n' -- "$shell" -l
    assert_lacks "$OUT" 'not set'
    assert_lacks "$OUT" 'unbound'
  done
  expect 0 inside botstrap uninstall --yes
  assert_equal "$(inside sha256sum "${files[@]}")" "$before"

  printf '#!/bin/sh\n' | put old/eza 755
  printf '%s\n' "PROMPT='mine> '" 'z() { echo mine; }' 'path=(~/old $path)' | put .zshrc
  echo 'set -p PATH ~/old' | put .config/fish/config.fish
  echo "function fish_prompt; echo 'mine> '; end" | put .config/fish/functions/fish_prompt.fish
  for shell in zsh fish; do
    expect 0 inside "SHELL=/usr/bin/$shell" botstrap install --yes --json
    assert_contains "$OUT" "Your own prompt stays in charge in $shell"
    assert_contains "$OUT" "In a new $shell, \`eza\` is ~/old/eza"
  done
  assert_equal "$(on_terminal zsh 'z; echo $PROMPT')" $'mine\nmine> '
  assert_equal "$(on_terminal fish fish_prompt)" 'mine> '
}
