#!/bin/sh
# Stands in for sudo while botstrap runs a snippet, so that the snippet works as root without sudo
# and with doas, keeps its proxy and apt settings, and never asks for a password behind the screen.
way=$BOTSTRAP_SHIM_WAY program=$BOTSTRAP_SHIM_PROGRAM keep=$BOTSTRAP_SHIM_KEEP
user='' options=0 in_shell=''

read_options() {
  total=$#
  while [ $# -gt 0 ]; do
    case $1 in
      --) shift; break ;;
      --user=*) user=${1#*=} ;;
      --user | -u | -[A-Za-z]*u) user=$2; shift ;;
      -u*) user=${1#-u} ;;
      -[CDgpRTU] | --group | --prompt | --chdir) shift ;;
      -i | -s | --login | --shell) in_shell=yes ;;
      -*) ;;
      *) break ;;
    esac
    shift
  done
  options=$((total - $#))
}
read_options "$@"

if [ "$way" = declined ]; then
  echo 'sudo: this needs root, and botstrap was started with --no-sudo' >&2
  exit 1
fi

if [ "$(id -u)" != 0 ] && ! "$program" -n true 2>/dev/null; then
  # botstrap asks for the password, then answers. Opened like this, neither pipe blocks if it is gone.
  pipes=$BOTSTRAP_SHIM_PIPES
  if [ -p "$pipes/answer" ]; then
    # shellcheck disable=SC2094
    { echo 1<>"$pipes/request"; read -r _; } 3<>"$pipes/answer" <"$pipes/answer" 3>&-
  fi
  "$program" -n true || exit 1
fi

# With no command it only wanted a ticket, or to drop the one that botstrap still needs.
[ $# -gt "$options" ] || [ -n "$in_shell" ] || exit 0

[ "$way" != sudo ] || exec "$program" -n "--preserve-env=$keep" "$@"

shift "$options"
[ $# -gt 0 ] || set -- "${SHELL:-sh}"
if [ "$way" = doas ]; then
  IFS=,
  for name in $keep; do
    value=$(printenv "$name") || continue
    case ${user:-root}:$value in
      # Anyone can read a command line, so a proxy's password goes through a private file.
      root:*@*)
        file=$(mktemp) && printf '%s\n' "$name=$value" >"$file" || exit 1
        set -- sh -c "$BOTSTRAP_SHIM_IMPORT" "$file" env "$@"
        ;;
      *) set -- "$name=$value" "$@" ;;
    esac
  done
  exec "$program" -n -u "${user:-root}" env "$@"
fi
[ "${user:-root}" = root ] || exec runuser -u "$user" -- env "$@"
exec env "$@"
