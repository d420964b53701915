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
  pipes=$BOTSTRAP_SHIM_PIPES refusal=''
  if [ -p "$pipes/answer" ]; then
    # shellcheck disable=SC2094
    { echo 1<>"$pipes/request"; read -r refusal; } 3<>"$pipes/answer" <"$pipes/answer" 3>&-
  fi
  if [ -n "$refusal" ]; then
    # A rule may still allow this one command, though of our variables only with TERM.
    if [ "$way" = sudo ] && [ $# -gt "$options" ] && "$program" -n -l "$@" >/dev/null 2>&1; then
      exec env TERM=dumb "$program" -n "$@"
    fi
    echo "sudo: this $refusal" >&2
    exit 1
  fi
  "$program" -n true || exit 1
fi

# With no command it only wanted a ticket, or to drop the one that botstrap still needs.
[ $# -gt "$options" ] || [ -n "$in_shell" ] || exit 0

[ "$way" != sudo ] || exec "$program" -n "--preserve-env=$keep" "$@"

shift "$options"
[ $# -gt 0 ] || set -- "${SHELL:-sh}"
user=${user:-root}
if [ "$way" = doas ]; then
  file='' IFS=,
  # It may still be there if doas never starts the command.
  trap '[ ! -e "$file" ] || rm -f "$file" 2>/dev/null || "$program" -n rm -f "$file"' EXIT
  trap 'exit 143' HUP INT TERM
  for name in $keep; do
    value=$(printenv "$name") || continue
    case $value in
      # Anyone can read a command line, so a proxy's password goes through a private file.
      # It is in /tmp, which the other user can reach.
      *@*)
        [ -n "$file" ] || file=$(mktemp /tmp/botstrap.XXXXXX) || exit 1
        printf '%s\n' "$name=$value" >>"$file" || exit 1
        ;;
      *) set -- "$name=$value" "$@" ;;
    esac
  done
  [ -n "$file" ] || exec "$program" -n -u "$user" env "$@"
  [ "$user" = root ] || "$program" -n chown "$user" "$file" || exit 1
  "$program" -n -u "$user" sh -c "$BOTSTRAP_SHIM_IMPORT" "$file" env "$@"
  exit
fi
[ "$user" != root ] || exec env "$@"
! command -v runuser >/dev/null || exec runuser -u "$user" -- env "$@"
# Alpine has no runuser.
exec su -s /bin/sh -c 'exec env "$@"' -- "$user" sh "$@"
