#!/bin/sh
# Puts botstrap in ~/.local/bin and starts it with this script's arguments:
#
#   curl -fsSL URL/install.sh | sh
#   curl -fsSL URL/install.sh | sh -s -- install --preset team.env
#
# The braces make the shell read everything first, so a copy that was cut short runs nothing.
{
  set -eu

  stamped_url=''

  say() {
    printf '%s\n' "$@" >&2
  }

  # stop STATUS MESSAGE [HELP]
  stop() {
    say "error: $2" ${3:+"help: $3"}
    exit "$1"
  }

  has() {
    command -v "$1" >/dev/null 2>&1
  }

  choose_release() {
    release=${BOTSTRAP_RELEASE_URL:-$stamped_url}
    release=${release%/}
    [ -n "$release" ] || stop 2 "this copy of install.sh is not stamped with a release's URL" \
      "set BOTSTRAP_RELEASE_URL, or use the install.sh of a published release"
    from=$release
    case ${BOTSTRAP_MIRROR:+mirrored}:$release in
      mirrored:"${BOTSTRAP_MIRROR:-}"*) ;;
      mirrored:https://*) from=${BOTSTRAP_MIRROR%/}/${release#https://} ;;
    esac
    # The checksums come from the same place as the binary, so the way there must be safe.
    case $from/ in
      https://*) protocols='=https' && return ;;
      *@*) ;;
      http://127.0.0.1[:/]* | http://localhost[:/]* | 'http://[::1]'[:/]*) protocols='=http,https' && return ;;
    esac
    stop 2 "the release must be at an https URL, or on this machine's loopback"
  }

  choose_build() {
    case $(uname -s) in
      Linux) os=linux ;;
      Darwin) os=darwin ;;
      MINGW* | MSYS* | CYGWIN*) stop 1 "this script is for Linux and macOS" "run install.ps1 in PowerShell" ;;
      *) stop 1 "there is no build for $(uname -s)" ;;
    esac
    case $(uname -m) in
      x86_64 | amd64) arch=amd64 ;;
      aarch64 | arm64) arch=arm64 ;;
      *) stop 1 "there is no build for the $(uname -m) processor" "build botstrap from its source with cargo" ;;
    esac
    # Under Rosetta, uname names the emulated processor.
    if [ $os = darwin ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then arch=arm64; fi
    build=botstrap-$os-$arch
  }

  refuse_foreign_home() {
    [ -n "${HOME:-}" ] || stop 2 "HOME is not set"
    if [ -n "${SUDO_USER:-}" ] && [ "$(id -u)" = 0 ] && [ -n "$(find "$HOME/." -prune ! -user 0)" ]; then
      stop 2 "this would leave root's files in $HOME" "run it without sudo; botstrap asks when it needs root"
    fi
  }

  fetch() {
    if has curl; then
      curl -fsSL --proto "$protocols" --retry 3 --connect-timeout 20 --speed-limit 1 --speed-time 30 \
        -o "$staging/$1" "$from/$1"
    elif has wget; then
      wget -q -T 30 -t 3 -O "$staging/$1" "$from/$1"
    else
      stop 1 "neither curl nor wget is installed"
    fi || stop 1 "cannot download $from/$1; nothing was installed"
  }

  sha256() {
    if has sha256sum; then
      sha256sum
    elif has shasum; then
      shasum -a 256
    elif has openssl; then
      openssl dgst -sha256 -r
    else
      stop 1 "cannot verify the download without sha256sum, shasum or openssl"
    fi
  }

  download() {
    fetch SHA256SUMS
    expected=''
    while read -r sum name; do
      [ "${name#\*}" != "$build" ] || expected=$sum
    done <"$staging/SHA256SUMS"
    [ -n "$expected" ] || stop 1 "$from/SHA256SUMS does not list $build; nothing was installed"
    fetch "$build"
    found=$(sha256 <"$staging/$build")
    found=${found%% *}
    [ "$found" = "$expected" ] ||
      stop 1 "wrong checksum for $build: expected $expected, found $found; nothing was installed"
  }

  put_in_place() {
    folder=$HOME/.local/bin
    program=$folder/botstrap
    mkdir -p "$folder"
    # Beside its final place: /tmp may be noexec, and a rename is atomic only within a file system.
    staging=$(mktemp -d "$folder/.botstrap.XXXXXX")
    trap 'rm -rf "$staging"' EXIT
    trap 'exit 130' HUP INT TERM
    download
    chmod 755 "$staging/$build"
    version=$("$staging/$build" version </dev/null) ||
      stop 1 "$build does not start on this machine; nothing was installed"
    mv -f "$staging/$build" "$program"
    rm -rf "$staging"
    trap - EXIT HUP INT TERM

    case ${XDG_STATE_HOME:-} in
      /*) state=$XDG_STATE_HOME/botstrap ;;
      *) state=$HOME/.local/state/botstrap ;;
    esac
    mkdir -p "$state"
    chmod 700 "$state"
    printf '%s\n' "$release" >"$state/release-url"
    say "Installed $version as $program"
  }

  opens_the_picker() {
    case ${1:-install} in
      install | reconfigure | -*) ;;
      *) return 1 ;;
    esac
    for argument; do
      case $argument in
        -y | --yes | --preset | --preset=* | --dry-run | -h | --help | -V | --version) return 1 ;;
      esac
    done
  }

  start() {
    # Under `curl | sh` standard input is this script, and the keyboard is elsewhere.
    keyboard=/dev/tty
    # macOS cannot poll /dev/tty, only the device behind it.
    if [ $os = darwin ] && [ -t 2 ]; then keyboard=$(tty <&2); fi
    if [ -t 0 ] && [ -t 2 ]; then
      exec "$program" "$@"
    elif [ -t 2 ] && (: <"$keyboard") 2>/dev/null; then
      exec "$program" "$@" <"$keyboard"
    elif ! opens_the_picker "$@"; then
      exec "$program" "$@"
    fi
    say "There is no terminal for the picker, so no tools were installed. Next, run one of:" \
      "  $program install                 on a terminal, to pick tools" \
      "  $program install --yes           for the default selection" \
      "  $program install --preset FILE   for a preset"
  }

  choose_release
  choose_build
  refuse_foreign_home
  put_in_place
  start "$@"
}
