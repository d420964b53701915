#!/usr/bin/env bash
# Runs on a throw-away machine. strace kills an install as it enters its Nth write, or rename, for every N.
set -euo pipefail
work=$(mktemp -d)
export HOME=$work/home
install=(botstrap install --yes --quiet --replace-files)

start_from() {
  rm -rf "$HOME"
  cp -a "$work/$1" "$HOME"
}

# The checksum of every file but botstrap's state.
files() {
  (cd "$HOME" && find . -path ./.local -prune -o -type f "$@" -exec sha256sum {} + | sort)
}

fail() {
  echo "after a kill at $call $n: $1" >&2
  exit 1
}

mkdir "$work/old"
printf 'no final newline' >"$work/old/.bashrc"
printf '[user]\n\tname = Old\n' >"$work/old/.gitconfig"
echo theirs >"$work/old/.a.conf"
start_from old
old=$(files)
"${install[@]}"
new=$(files)

for call in write /^rename; do
  for ((n = 1; ; n++)); do
    start_from old
    status=0
    { strace -o /dev/null -e "trace=$call" -e "inject=$call:signal=KILL:when=$n" "${install[@]}" || status=$?; } 2>/dev/null
    ((status != 0)) || break
    ((status == 137)) || fail "the install ended with $status"
    ! files ! -name '*.botstrap-new' | grep -vxF "$old"$'\n'"$new" || fail 'those files are neither old nor new'
    [[ -f ~/.bashrc && -f ~/.gitconfig && -f ~/.a.conf ]] || fail 'a file is gone'
    rm -rf "$work/killed"
    cp -a "$HOME" "$work/killed"

    botstrap undo --quiet || fail 'undo failed'
    [[ $(files) == "$old" ]] || fail 'undo did not restore the home'

    start_from killed
    "${install[@]}" || fail 'the rerun failed'
    [[ $(files) == "$new" ]] || fail 'the rerun did not finish the work'
    botstrap undo --quiet || fail 'undoing the rerun failed'
    botstrap undo --quiet || fail 'undoing the killed run failed'
    [[ $(files) == "$old" ]] || fail 'undoing both runs did not restore the home'
  done
  ((n > 10)) || fail 'strace stopped killing too early'
  echo "${call#/^}: survived $((n - 1)) kills"
done
