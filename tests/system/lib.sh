# shellcheck shell=bash
# What a system test can call. `run` sources this, then the case file, then calls one test_ function
# under `set -euo pipefail`, in an empty folder of its own ($WORK).

SYSTEM=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck disable=SC2034 # for the cases
{
  PROJECT=$(realpath "$SYSTEM/../..")
  # `machine --with "$PREREQUISITES"` spares a test the time that Phase 0 takes.
  PREREQUISITES='ca-certificates curl git jq'
}
FILES=$WORK/files
SERVED=$WORK/served
OUT='' ERR='' BOX='' MIRROR=''
deferred=()
mkdir -p "$FILES" "$SERVED"

# defer COMMAND...: runs when the test ends, however it ends; last deferred first.
defer() {
  deferred=("${*@Q}" "${deferred[@]}")
}

run_deferred() {
  local command
  for command in "${deferred[@]}"; do eval "$command" || true; done
}

# --- Machines

# machine [--no-binary] [BOX OPTION...]: boots a machine and makes it the current one, $BOX.
# It has botstrap on PATH, $FILES read-only at /files, and BOTSTRAP_MIRROR set to $MIRROR.
machine() {
  local option options=() binary=(--mount "$BOTSTRAP_BIN:/usr/local/bin/botstrap")
  for option; do
    if [[ $option == --no-binary ]]; then binary=(); else options+=("$option"); fi
  done
  serve
  BOX=$(mktemp -d "$WORK/box.XXXX")
  defer "$SYSTEM/box" stop "$BOX"
  "$SYSTEM/box" start "$BOX" --mount "$FILES:/files" --env "BOTSTRAP_MIRROR=$MIRROR" \
    "${binary[@]}" "${options[@]}"
}

# inside [--user USER] [NAME=VALUE...] COMMAND...: runs in the user's home on the current machine.
inside() {
  "$SYSTEM/box" exec "$BOX" "$@"
}

as_root() {
  inside --user root "$@"
}

# put PATH [MODE]: writes standard input to a file on the machine, as root if PATH is absolute,
# otherwise as the user, under their home.
put() {
  local who=inside
  [[ $1 != /* ]] || who=as_root
  # shellcheck disable=SC2016 # expanded on the machine
  "$who" sh -ec 'mkdir -p "$(dirname "$1")"; cat >"$1"; chmod "$2" "$1"' put "$1" "${2:-644}"
}

# converse [PROMPT ANSWER]... -- COMMAND...: like `inside`, but on a pseudo-terminal, where each
# ANSWER is typed once its PROMPT has appeared. Prints the text shown; returns the command's status.
converse() {
  local dialogue=()
  while [[ $1 != -- ]]; do
    dialogue+=("$1" "$2")
    shift 2
  done
  python3 "$SYSTEM/helpers/converse.py" "${dialogue[@]}" -- "$SYSTEM/box" exec "$BOX" "${@:2}"
}

# --- The file server

# serve: serves $SERVED at $MIRROR, a free loopback port. Requests go to $WORK/requests.log.
serve() {
  [[ -z $MIRROR ]] || return 0
  python3 -u -m http.server 0 --bind 127.0.0.1 --directory "$SERVED" \
    >"$WORK/server.log" 2>"$WORK/requests.log" &
  defer kill $!
  eventually grep -qs 'port [0-9]' "$WORK/server.log"
  MIRROR=http://127.0.0.1:$(sed -n 's/.* port \([0-9]*\) .*/\1/p' "$WORK/server.log")
}

# publish URL: standard input becomes what the mirror answers for this https URL.
publish() {
  local file=$SERVED/${1#https://}
  mkdir -p "$(dirname "$file")"
  cat >"$file"
}

# --- Assertions

fail() {
  local frame
  echo "FAILED: $*" >&2
  for ((frame = 1; frame < ${#FUNCNAME[@]}; frame++)); do
    [[ ${BASH_SOURCE[frame]} != */cases/* ]] ||
      echo "  at ${BASH_SOURCE[frame]##*/}:${BASH_LINENO[frame - 1]} in ${FUNCNAME[frame]}" >&2
  done
  exit 1
}

# skip REASON: ends a test that cannot run here. `run` shows the reason, and counts it apart.
skip() {
  echo "$*"
  exit 77
}

# expect STATUS COMMAND...: fails unless COMMAND ends with STATUS. Leaves its standard output in
# $OUT and its standard error in $ERR.
expect() {
  local wanted=$1 status=0
  shift
  echo "\$ $*"
  # A user on the machine may open these again, through /dev/stdout.
  install -m 666 /dev/null "$WORK/stdout"
  install -m 666 /dev/null "$WORK/stderr"
  "$@" >>"$WORK/stdout" 2>>"$WORK/stderr" || status=$?
  # shellcheck disable=SC2034 # for the cases
  OUT=$(<"$WORK/stdout") ERR=$(<"$WORK/stderr")
  tail -qn 60 "$WORK/stderr" "$WORK/stdout"
  [[ $status == "$wanted" ]] || fail "exit status $status, expected $wanted: $*"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
  [[ $1 == "$2" ]] || fail "got '$1', expected '$2'"
}

# assert_contains TEXT PART
assert_contains() {
  [[ $1 == *"$2"* ]] || fail "'$2' is missing from: $1"
}

# assert_lacks TEXT PART
assert_lacks() {
  [[ $1 != *"$2"* ]] || fail "'$2' should not be in: $1"
}

# assert_json FILTER EXPECTED: jq's raw output for the document in $OUT.
assert_json() {
  local actual
  actual=$(jq -r "$1" <<<"$OUT") || fail "jq cannot apply $1 to: $OUT"
  [[ $actual == "$2" ]] || fail "$1 is '$actual', expected '$2'"
}

# assert_tools STATUS NAME...: the --json document in $OUT gives each tool this status.
assert_tools() {
  local name
  for name in "${@:2}"; do
    assert_json ".tools[] | select(.name == \"$name\") | .status" "$1"
  done
}

# eventually COMMAND...: waits up to a minute for COMMAND to succeed.
eventually() {
  local deadline=$((SECONDS + 60))
  until "$@"; do
    ((SECONDS < deadline)) || fail "never succeeded: $*"
    sleep 0.05
  done
}
