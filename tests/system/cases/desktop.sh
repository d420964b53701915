# shellcheck shell=bash
# The default selection of macOS and of Windows, with its real verifies, against the stand-ins for brew
# and winget. A debug build takes the other system's decisions when BOTSTRAP_TEST_OS names it.

# A command, its formula or cask, its winget id, and what that is by its manifest: portable, for all
# users, or dependent on the C++ runtime. It is not derived from our registry, so a wrong entry there fails.
PACKAGES='
git git Git.Git machine
git - Git.MinGit portable
curl curl - -
jq jq jqlang.jq portable
zsh zsh - -
starship starship Starship.Starship portable
zoxide zoxide ajeetdsouza.zoxide portable
fzf fzf junegunn.fzf portable
bat bat sharkdp.bat dependent
eza eza eza-community.eza portable
rg ripgrep BurntSushi.ripgrep.MSVC portable
fd fd sharkdp.fd dependent
nvim neovim Neovim.Neovim machine
mise mise jdx.mise dependent
docker - Docker.DockerDesktop machine
gh gh GitHub.cli portable
lazygit lazygit JesseDuffield.lazygit portable
delta git-delta dandavison.delta dependent
curlie curlie - -
zellij zellij Zellij.Zellij machine
btop btop - -
btop4win - aristocratos.btop4win dependent
fastfetch fastfetch Fastfetch-cli.Fastfetch portable
age age FiloSottile.age portable
sops sops SecretsOPerationS.SOPS portable
yq yq MikeFarah.yq portable
gum gum charmbracelet.gum portable'
RUNTIME=Microsoft.VCRedist.2015+.x64

# program NAME: prints a program that knows its version, and whose shell hook is empty.
program() {
  local banner="$1 9.0.0"
  case $1 in
    nvim) banner='NVIM v0.12.4' ;;
    eza) banner=v0.23.5 ;;
    gh) banner='gh version 2.97.0' ;;
    yq) banner='yq (https://github.com/mikefarah/yq/) version v4.53.3' ;;
  esac
  printf '#!/bin/sh\ncase $* in *version*) echo "%s" ;; esac\n' "$banner"
}

# offer PACKAGE SCRIPT: the script installs its files.
offer() {
  mkdir -p shelf/{offered,payload,programs,machine,depends,privileged}
  echo 9.0.0 >"shelf/offered/$1"
  echo "$2" >"shelf/payload/$1"
}

offer_command() {
  offer "$1" "install programs/$2 ~/bin/"
  program "$2" >"shelf/programs/$2"
}

# desktop_machine OS [BOX OPTION...]: call it once the shelf is filled.
desktop_machine() {
  mv shelf "$FILES"
  machine --mount "$PROJECT/tests/stand-ins:/opt/stand-ins" --env "BOTSTRAP_TEST_OS=$1" --env SHELF=/tmp/shelf "${@:2}"
  inside sh -c 'cp -r /files/shelf /tmp && mkdir bin'
}

# names_where CONDITION: the tools in $OUT for which this jq condition holds.
names_where() {
  jq -r "[.tools[] | select($1) | .name] | join(\" \")" <<<"$OUT"
}

test_macos_installs_the_default_selection() {
  local command formula
  while read -r command formula _; do
    [[ ${formula:--} == - ]] || offer_command "$formula" "$command"
  done <<<"$PACKAGES"
  offer font-fira-code-nerd-font 'install -D /dev/null ~/Library/Fonts/FiraCodeNerdFont-Regular.ttf'
  # The cask links docker, with sudo. Compose stays where docker does not look.
  offer docker-desktop 'install -D programs/docker ~/Docker.app/bin/docker && ln -s ~/Docker.app/bin/docker ~/bin/
    install -D programs/docker ~/Docker.app/cli-plugins/docker-compose'
  # shellcheck disable=SC2016 # the program's own argument
  program docker | sed '1a [ "$1" != compose ] || exit 1' >shelf/programs/docker
  touch shelf/privileged/docker-desktop
  desktop_machine darwin --user ask --env SSL_CERT_FILE=/etc/passwd --env TERM=dumb
  as_root ln -s /opt/stand-ins/brew /usr/local/bin/brew

  expect 0 converse 'password for ask:' $'ask\n' -- botstrap install --yes
  assert_contains "$OUT" 'Open Docker Desktop once'
  inside rm /tmp/shelf/calls
  expect 0 inside botstrap install --yes --json
  assert_equal "$(names_where '.status != "present"')" ''
  assert_lacks "$(inside cat /tmp/shelf/calls)" install
}

# A new account: winget is not registered yet. The registry is the built-in one but for the hashes.
windows_machine() {
  local command id kind url=https://github.com/rs/curlie/releases/download version
  [[ ${BOTSTRAP_TEST_POWERSHELL:-} ]] || skip 'needs PowerShell: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL'
  while read -r command _ id kind; do
    [[ ${id:--} != - ]] || continue
    offer_command "$id" "$command"
    [[ $kind != machine ]] || touch "shelf/machine/$id"
    [[ $kind != dependent ]] || echo "$RUNTIME" >"shelf/depends/$id"
  done <<<"$PACKAGES"
  offer "$RUNTIME" ''
  touch "shelf/machine/$RUNTIME"

  cp -r "$PROJECT/registry" "$PROJECT/configs" "$FILES"
  /usr/bin/python3 "$SYSTEM/helpers/stand_in_releases.py" "$FILES/registry" "$SERVED"
  version=$(basename "$SERVED/${url#https://}"/v*)
  program curlie | install /dev/stdin curlie.exe
  zip -q curlie.zip curlie.exe
  for id in amd64 arm64; do publish "$url/$version/curlie_${version#v}_windows_$id.zip" <curlie.zip; done
  sed -Ei "/curlie_.*_windows_/,/bin:/ s/[0-9a-f]{64}/$(sha256sum <curlie.zip | cut -c -64)/" "$FILES/registry/core.yaml"

  desktop_machine windows --user dev --mount "$BOTSTRAP_TEST_POWERSHELL:/opt/real" --env BOTSTRAP_ROOT=/files \
    --env PWSH=/opt/real/powershell/pwsh --env POWERSHELL_TELEMETRY_OPTOUT=1 --env POWERSHELL_UPDATECHECK=Off \
    --env LOCALAPPDATA=/home/dev/.local/share --env WINDIR=/tmp/windows --env PATH=/home/dev/bin:/usr/local/bin:/usr/bin:/bin
  inside mkdir -p /tmp/windows/Fonts .local/share/Microsoft/Windows/Fonts
  inside ln -s /opt/stand-ins/powershell bin/powershell
  # Windows comes with curl, and finds a program without its ending.
  program curl | put bin/curl.exe 755
  # shellcheck disable=SC2016 # expanded on the machine
  printf '#!/bin/sh\nexec sh ~/.local/bin/curlie.exe* "$@"\n' | put bin/curlie 755
}

test_windows_installs_the_default_selection_with_one_prompt() {
  windows_machine
  # PowerShell starts slowly, and many at once on a small machine run into the verifies' time limit.
  expect 0 inside botstrap install --yes --json --jobs 2
  assert_equal "$(names_where '.status != "installed"')" 'curl zsh'
  assert_equal "$(inside cat /tmp/shelf/prompts)" botstrap
  assert_equal "$(inside sort /tmp/shelf/elevated)" "$(inside ls /tmp/shelf/machine)"
}

test_windows_without_a_usable_winget_fails_with_the_remedy() {
  windows_machine
  inside touch /tmp/shelf/no-app-installer
  expect 1 inside BOTSTRAP_CORE_TOOLS=none botstrap install --yes --no-sudo --json
  assert_tools failed winget git jq
  assert_contains "$(jq -r '.tools[0].notes[]' <<<"$OUT")" 'App Installer'

  inside rm /tmp/shelf/no-app-installer
  echo 1.2.10691 | inside tee /tmp/shelf/version
  expect 1 inside botstrap install --yes --no-sudo --json
  assert_tools failed winget git jq

  inside rm /tmp/shelf/version
  expect 0 inside botstrap install --yes --no-sudo --json
  assert_tools installed git jq
  expect 1 inside test -e /tmp/shelf/prompts
}

test_windows_starts_docker_before_it_pulls_a_database() {
  windows_machine
  inside ln -s /opt/stand-ins/winget bin/winget
  put bin/docker 755 <<'SCRIPT'
#!/bin/sh
case $1 in
  --version | compose) echo 29.0.0 ;;
  desktop) touch ~/running ;;
  version) test -e ~/running ;;
  pull) test -e ~/running && touch ~/pulled ;;
  *) test -e ~/pulled && echo sha256:0123 ;;
esac
SCRIPT
  expect 0 inside botstrap add redis --yes --json
  assert_tools installed docker-engine redis
  assert_contains "$OUT" 'docker run'
  assert_lacks "$OUT" 'service start'
}
