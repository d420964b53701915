# shellcheck shell=sh
# The state of a stand-in package manager, in $SHELF: offered/NAME and installed/NAME hold a
# version, broken/NAME makes changes to it fail, locked makes the next change meet a lock, and calls
# lists the invocations. payload/NAME is a script that puts the package's files in place. For brew,
# stuck/NAME makes its removal fail, and offline a refresh. For winget and scoop, held/NAME pins it.
cd "${SHELF:?}" || exit
mkdir -p offered installed repositories
echo "$*" >>calls

# has WORD ARGUMENT...
has() {
  wanted=$1
  shift
  for argument; do [ "$argument" != "$wanted" ] || return 0; done
  return 1
}

# after OPTION ARGUMENT...: the option's value.
after() {
  wanted=$1
  while shift && [ $# -gt 1 ]; do [ "$1" != "$wanted" ] || echo "$2"; done
}

# operands ARGUMENT...: those after the first that are not options.
operands() {
  shift
  for argument; do
    case $argument in -*) ;; *) echo "$argument" ;; esac
  done
}

is_current() {
  cmp -s "offered/$1" "installed/$1"
}

# unpack NAME
unpack() {
  cp "offered/$1" installed/
  [ ! -f "payload/$1" ] || sh "payload/$1"
}

# consents WHAT: the prompt of Windows for an administrator. It is listed in prompts, and the user
# says no if there is a file called refuses.
consents() {
  echo "$1" >>prompts
  [ ! -f refuses ]
}

meets_lock() {
  rm locked 2>/dev/null
}

# each_installed FORMAT SEPARATOR: prints each name and version.
each_installed() {
  separator=''
  for file in installed/*; do
    [ -f "$file" ] || continue
    # shellcheck disable=SC2059 # the format is the caller's
    printf "%s$1" "$separator" "${file#*/}" "$(cat "$file")"
    separator=$2
  done
}
